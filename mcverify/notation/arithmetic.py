"""Arithmetic that looks before it leaps.

SymPy evaluates as it builds, and one step of that, such as 9^(9^9), cannot be interrupted. So the
size of a result is estimated first. Each function raises `OverflowError` with the cause.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal

from sympy import (
    AccumBounds,
    Add,
    Basic,
    Expr,
    Mul,
    Pow,
    Rational,
    S,
    exp,
    factorial,
    gamma,
    log,
    postorder_traversal,
)

from mcverify import limits

_TOO_LONG = f"this number would have more than {limits.DIGITS} digits"
_FACTORISED = 100 * limits.ROOT_DIGITS


def digits(number: Rational) -> float:
    """About how many digits the longer of numerator and denominator has."""
    return math.log10(max(abs(number.p), number.q))


def exact(typed: str) -> Rational:
    """The rational that a decimal spells.

    >>> exact("1.2e-3")
    3/2500
    """
    mantissa, _, exponent = typed.lower().partition("e")
    if len(exponent) > 8 or len(mantissa) + abs(int(exponent or 0)) > limits.DIGITS:
        raise OverflowError(_TOO_LONG)
    return Rational(*Decimal(typed).as_integer_ratio())


def size_of(number: Expr) -> Expr:
    """The absolute value of a finite number, roughly; 0 for anything else."""
    if number.is_Rational or not number.is_number:
        return abs(number) if number.is_Rational else S.Zero
    value = number.evalf(5)
    parts = value.as_real_imag() if value.is_number else ()
    return max((abs(part) for part in parts if part.is_Number and part.is_finite), default=S.Zero)


def power(base: Expr, exponent: Expr) -> Expr:
    """``base^exponent``."""
    if base is S.Exp1:
        return exponential(exponent)
    if exponent is not S.NegativeOne or base.is_Mul or base.is_Pow:  # else no number grows
        _check_power(base, exponent)
    return Pow(base, exponent)


def _check_power(base: Expr, exponent: Expr) -> None:
    constant = exponent.as_coeff_Add()[0]
    if max(size_of(exponent), size_of(constant)) > limits.POWER:
        raise OverflowError(f"a power may be at most {limits.POWER}")
    for factor in Mul.make_args(base):
        root, inner = factor.as_base_exp()
        total = (inner * exponent).as_coeff_Add()[0]
        if root is S.Exp1:
            _check_exponential(inner * exponent)
        elif root.is_Rational and total.is_Rational:
            if digits(root) * abs(total) > limits.DIGITS:
                raise OverflowError(_TOO_LONG)
            if total.q > 1 and digits(root) > limits.ROOT_DIGITS:
                raise OverflowError(f"a number under a root may have {limits.ROOT_DIGITS} digits")
            if total.q > 1 and digits(root) * min(total.p % total.q, 10**9) > _FACTORISED:
                raise OverflowError("this power of a number has too many figures; use a fraction")


def exponential(argument: Expr) -> Expr:
    """``exp(argument)``, which SymPy turns into a power if it sees a logarithm."""
    _check_exponential(argument)
    return exp(argument)


def _check_exponential(argument: Expr) -> None:
    for term in Add.make_args(argument):
        for logarithm in term.atoms(log):
            _check_power(logarithm.args[0], term.as_coeff_Mul()[0])
    if size_of(argument) > 10**15:
        raise OverflowError(_TOO_LONG)


def product(factors: Iterable[Expr]) -> Expr:
    """The product, unless its numbers or its roots of numbers multiply up too far."""
    factors = list(factors)
    pieces = [piece for factor in factors for piece in Mul.make_args(factor)]
    if sum(digits(piece) for piece in pieces if piece.is_Rational) > 2 * limits.DIGITS:
        raise OverflowError(_TOO_LONG)
    roots = [p for p in pieces if p.is_Pow and p.base.is_Rational and p.exp.is_Rational]
    if sum(digits(root.base) for root in roots) > 2 * limits.ROOT_DIGITS:
        raise OverflowError(f"a number under a root may have {limits.ROOT_DIGITS} digits")
    if len(roots) > 1 and math.lcm(*(root.exp.q for root in roots)) > _FACTORISED:
        raise OverflowError("these powers of numbers have too many figures; use fractions")
    return Mul(*factors)


def total(terms: Iterable[Expr]) -> Expr:
    """The sum, unless its common denominator is too long; then later terms are never built."""
    pieces = []
    denominators: dict[Expr, int] = {}
    for piece in (piece for term in terms for piece in Add.make_args(term)):
        pieces.append(piece)
        coefficient, rest = piece.as_coeff_Mul(rational=True)
        denominators[rest] = math.lcm(denominators.get(rest, 1), coefficient.q)
        if math.log10(denominators[rest]) > limits.DIGITS:
            raise OverflowError(_TOO_LONG)
    return Add(*pieces)


def check_at(expression: Expr, values: Mapping[Expr, Expr]) -> None:
    """Refuse powers and factorials that would be vast numbers once the `values` are put in."""
    for node in postorder_traversal(expression):  # inner ones first, so that they can be built
        if not (isinstance(node, Pow | factorial | gamma) and node.has(*values)):
            continue
        count = node.args[-1].xreplace(values)
        if not count.is_Rational or abs(count) < 2:
            continue
        base = node.args[0].xreplace(values).as_coeff_Mul(rational=True)[0]
        if abs(count) * digits(base) > limits.DIGITS_AT_SIZE:
            raise OverflowError(
                f"at the given N this has more than {limits.DIGITS_AT_SIZE:,} digits; "
                "leave N symbolic"
            )


class Gauge:
    """Holds every expression that is built to the limits, looking at each distinct part once."""

    def __init__(self) -> None:
        self._measured: dict[Basic, tuple[int, int]] = {}

    def measure(self, expression: Basic) -> tuple[int, int]:
        """The number of nodes and the depth of the expression when it is written out."""
        if expression not in self._measured:
            parts = [self.measure(argument) for argument in expression.args]
            size = 1 + sum(size for size, _ in parts)
            depth = 1 + max((depth for _, depth in parts), default=0)
            if size > limits.EXPANDED_SIZE:
                raise OverflowError(
                    f"written out, the formula has more than {limits.EXPANDED_SIZE} parts"
                )
            if depth > limits.NESTING:
                raise OverflowError(f"written out, it is nested more than {limits.NESTING} deep")
            self._check(expression)
            self._measured[expression] = size, depth
        return self._measured[expression]

    @staticmethod
    def _check(node: Basic) -> None:
        if node is S.NaN or node is S.ComplexInfinity or isinstance(node, AccumBounds):
            raise ZeroDivisionError("it divides by zero, or is undefined there")
        if node.is_Rational and digits(node) > limits.DIGITS:
            raise OverflowError(_TOO_LONG)
        if node.is_Pow and node.exp.is_Rational and abs(node.exp) > limits.POWER:
            raise OverflowError(f"a power may be at most {limits.POWER}")
        if (node.is_Function or node.is_Pow) and size_of(node) > _LARGEST:
            raise OverflowError(_TOO_LONG)


_LARGEST = Rational(10) ** limits.DIGITS

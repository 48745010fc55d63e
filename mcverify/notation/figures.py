"""Constants as rightly rounded decimals, with no more figures than are known."""

from __future__ import annotations

from collections.abc import Callable
from decimal import ROUND_HALF_EVEN, Context, Decimal
from itertools import count

import mpmath
from sympy import Add, Basic, Expr, Float, Mul, Piecewise, S

from derivations.approximate import DIGITS, Approximate
from derivations.operators import Operator, Rounded, Smooth

FIGURES = 10
"""The figures shown of a constant that is known only numerically, if its bound allows."""

_BINARY_RANGE = 300_000  # within what Decimal can hold
_SERIALS = count(10**6)  # above those of typed decimals, so that no two decimals ever merge


def spell(value: Decimal) -> str:
    """A decimal with a point, and with an exponent only where plain digits would mislead.

    >>> [spell(Decimal(text)) for text in ("0.2016", "1.200e-7", "1.235e4", "1235")]
    ['0.2016', '1.200e-7', '1.235e4', '1.235e3']
    """
    if int(value.as_tuple().exponent) < 0 and value.adjusted() >= -4:
        return f"{value:f}"
    mantissa, _, exponent = f"{value:e}".partition("e")
    return f"{mantissa}{'' if '.' in mantissa else '.'}e{int(exponent)}".removesuffix("e0")


def _round(value: Decimal, figures: int) -> Decimal:
    context = Context(figures, ROUND_HALF_EVEN, -(10**15), 10**15)
    short = context.plus(value)
    return short.quantize(Decimal((0, (1,), short.adjusted() - figures + 1)), context=context)


def _enclosure(constant: Expr) -> tuple[Decimal, Decimal] | None:
    """The ends of the interval that a real constant lies in, to first order in the bounds."""
    estimates = {c: c.value for c in constant.atoms(Approximate)}
    value = constant.xreplace(estimates).evalf(DIGITS)
    shifted = [
        constant.xreplace({**estimates, c: c.value + side * c.bound}).evalf(DIGITS)
        for c in estimates
        for side in (-1, 1)
    ]
    if not all(number.is_Float or number == 0 for number in (value, *shifted)):
        return None
    pairs = zip(shifted[::2], shifted[1::2], strict=True)
    spread = sum(max(abs(low - value), abs(high - value)) for low, high in pairs)
    if value and abs(mpmath.mag(mpmath.mpf(value))) > _BINARY_RANGE:
        return None
    return Decimal(str(value - spread)), Decimal(str(value + spread))


def rounded(constant: Expr, figures: int) -> Expr | None:
    """The decimal of at most `figures` figures to which every possible value rounds.

    >>> rounded(Approximate.of(0.123456, 1e-5), 10).digits
    '0.123'
    """
    ends = _enclosure(constant)
    if ends is None:
        return None
    low, high = ends
    if low <= 0 <= high:
        reach = max(-low, high)
        places = -(2 * reach).adjusted() - 1 if reach else figures
        return Rounded.typed(
            "0." + "0" * places if places >= 0 else f"0.e{-places}", next(_SERIALS)
        )
    agreed = (n for n in range(figures, 0, -1) if _round(low, n) == _round(high, n))
    short = _round((low + high) / 2, 1) if (n := next(agreed, 0)) == 0 else _round(low, n)
    return (-1 if short < 0 else 1) * Rounded.typed(spell(short.copy_abs()), next(_SERIALS))


def is_constant(node: Basic) -> bool:
    """Whether the node is made of numbers and `Approximate` constants only."""
    symbols_known = all(isinstance(symbol, Approximate) for symbol in node.free_symbols)
    return isinstance(node, Expr) and symbols_known and not node.has(Operator, Smooth)


def with_decimals(node: Basic, wanted: Callable[[Expr], bool], figures: int) -> Basic:
    """The expression with one decimal for each largest constant part that is `wanted`."""
    if is_constant(node):
        decimal = rounded(node, figures) if wanted(node) else node
        if decimal is not None:
            return decimal
        if node.has(S.ImaginaryUnit) and (node.is_Add or node.is_Mul) and node != S.ImaginaryUnit:
            real, imaginary = (
                rounded(part, figures) if part else part for part in node.as_real_imag()
            )
            if real is not None and imaginary is not None:
                return real + S.ImaginaryUnit * imaginary

    def convert(part: Basic) -> Basic:
        return with_decimals(part, wanted, figures)

    if is_constant(node) and (node.is_Add or node.is_Mul):
        return node.func(*map(convert, node.args))
    if node.is_Add:
        like: dict[Expr, list[Expr]] = {}
        for term in node.args:
            constant, rest = _split(term)
            like.setdefault(rest, []).append(constant)
        return Add(*(_scaled(Add(*parts), rest, wanted, convert) for rest, parts in like.items()))
    if node.is_Mul:
        return _scaled(*_split(node), wanted, convert)
    if node.is_Pow:
        return convert(node.base) ** (convert(node.exp) if is_inexact(node.exp) else node.exp)
    if isinstance(node, Piecewise):
        return Piecewise(
            *((convert(v), with_decimals(c, is_inexact, figures)) for v, c in node.args)
        )
    if not node.args or not is_inexact(node):
        return node
    return node.func(*(with_decimals(part, is_inexact, figures) for part in node.args))


def _split(term: Expr) -> tuple[Expr, Expr]:
    factors = Mul.make_args(term)
    return Mul(*filter(is_constant, factors)), Mul(*(f for f in factors if not is_constant(f)))


def _scaled(
    constant: Expr, rest: Expr, wanted: Callable[[Expr], bool], convert: Callable[[Basic], Basic]
) -> Expr:
    """``constant*rest`` converted; an exact sum of constants stays multiplied out."""
    factors = [convert(factor) for factor in Mul.make_args(rest)]
    parts = [convert(constant)] if wanted(constant) else Add.make_args(constant)
    return Add(*(Mul(part, *factors) for part in parts))


def is_inexact(node: Basic) -> bool:
    """Whether the node holds a constant that is known only numerically."""
    return bool(node.has(Approximate, Float))


def collapsed(expression: Basic) -> Basic:
    """The expression with one decimal for each part that is known only numerically.

    >>> from sympy import Symbol, sqrt
    >>> variance = Approximate.of(2, 1e-20) - Approximate.of(0.5, 1e-20) ** 2
    >>> collapsed(sqrt(variance) * Symbol("c")).atoms(Rounded).pop().digits
    '1.322875656'
    """
    return with_decimals(expression, is_inexact, FIGURES) if is_inexact(expression) else expression

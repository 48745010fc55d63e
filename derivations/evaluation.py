"""The value of an expression in one concrete case, with a running bound on its error.

The bound covers rounding and the errors of `Approximate` constants, so a value that lies further
from zero than its bound is a proof that the expression is not identically zero.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import mpmath
from sympy import Abs, Add, Basic, Expr, Float, Mul, Piecewise, Pow, S, exp, floor, log, sign
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction

from derivations.approximate import DIGITS, Approximate
from derivations.instances import Instance
from derivations.operators import Functional, Operator, Rounded, Smooth

_DIRECT = {Pow: mpmath.power, exp: mpmath.exp, log: mpmath.log, Abs: abs}
_LARGEST_ARGUMENT = 10**12
"""Beyond this an exponent or the argument of a special function may take for ever."""


@dataclass(frozen=True)
class Enclosure:
    """An mpmath number, real or complex, and a bound on its error."""

    value: Any
    bound: Any

    @property
    def excludes_zero(self) -> bool:
        """Whether the true value is certainly not zero."""
        return bool(abs(self.value) > self.bound)

    @property
    def is_real(self) -> bool:
        """Whether the imaginary part is within the error."""
        return bool(abs(self.value.imag) <= self.bound)

    @property
    def sign(self) -> int | None:
        """The sign of a real value, where it is certain."""
        if self.is_real and abs(self.value.real) > self.bound:
            return 1 if self.value.real > 0 else -1
        return 0 if self.value == 0 and self.bound == 0 else None


class _UndefinedError(Exception):
    """The expression has no finite value here, or none that can be trusted."""


def enclose(
    expression: Expr, case: Instance | None = None, digits: int = DIGITS
) -> Enclosure | None:
    """The value of `expression` in `case`, or None if it has none there.

    A `Rounded` decimal that the case gives no value counts as its whole interval.

    >>> from sympy import pi, sqrt
    >>> enclose(sqrt(2) - pi / 2).sign
    -1
    >>> enclose((sqrt(2) + 1) * (sqrt(2) - 1) - 1).excludes_zero
    False
    """
    with mpmath.workdps(digits):
        try:
            return _Evaluation(case or Instance(), digits).of(expression)
        except (_UndefinedError, ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
            return None


def holds(condition: Basic, case: Instance) -> bool | None:
    """Whether a relation holds in `case`; None if that cannot be told."""
    with mpmath.workdps(DIGITS):
        try:
            return _Evaluation(case, DIGITS).truth(condition)
        except (_UndefinedError, ArithmeticError, ValueError):
            return None


@lru_cache(maxsize=4096)
def _value(case: Instance, node: Expr) -> Expr:
    return case.value(node)


class _Evaluation:
    def __init__(self, case: Instance, digits: int) -> None:
        self.case = case
        self.digits = digits
        self.values = dict(case.values)
        self.rounding = mpmath.mpf(10) ** (3 - digits)
        self.known: dict[Expr, Enclosure] = {}

    def of(self, node: Expr) -> Enclosure:
        if node not in self.known:
            result = self.compute(node)
            if not (mpmath.isfinite(result.value) and mpmath.isfinite(result.bound)):
                raise _UndefinedError
            self.known[node] = result
        return self.known[node]

    def compute(self, node: Expr) -> Enclosure:
        if node.is_Rational:
            value = mpmath.mpf(node.p) / node.q
            exact = node.q & (node.q - 1) == 0 and abs(node.p) < 2**64
            return Enclosure(value, 0 if exact else abs(value) * self.rounding)
        if node in self.values:
            return self.of(self.values[node])
        if isinstance(node, Approximate):
            value = mpmath.mpf(node.value)
            return Enclosure(value, mpmath.mpf(node.bound) + abs(value) * 10 ** (3 - DIGITS))
        if isinstance(node, Rounded):
            return Enclosure(self.of(node.value).value, self.of(node.step / 2).value)
        if isinstance(node, Add | Mul):
            return (self.sum if node.is_Add else self.product)([self.of(a) for a in node.args])
        if isinstance(node, Piecewise):
            for value, condition in node.args:
                if self.truth(condition):
                    return self.of(value)
            raise _UndefinedError
        if isinstance(node, Functional | Smooth | sign | floor):
            concrete = _value(self.case, node)
            if concrete.has(Operator, Smooth):
                raise _UndefinedError
            if concrete != node:
                return self.of(concrete)
        if not node.args:
            value = self.number(node)
            return Enclosure(value, abs(value) * self.rounding)
        return self.function(node)

    def sum(self, parts: list[Enclosure]) -> Enclosure:
        rounding = self.rounding * mpmath.fsum(abs(part.value) for part in parts)
        total = mpmath.fsum(part.value for part in parts)
        return Enclosure(total, mpmath.fsum(part.bound for part in parts) + rounding)

    def product(self, parts: list[Enclosure]) -> Enclosure:
        value, bound = mpmath.mpf(1), mpmath.mpf(0)
        for part in parts:
            bound = bound * (abs(part.value) + part.bound) + abs(value) * part.bound
            value *= part.value
        return Enclosure(value, bound + abs(value) * self.rounding)

    def function(self, node: Expr) -> Enclosure:
        """Any other function, its error found by moving each argument to the ends of its range."""
        if isinstance(node, Operator) or not all(isinstance(a, Expr) for a in node.args):
            raise _UndefinedError
        arguments = [self.of(argument) for argument in node.args]
        point = [argument.value for argument in arguments]
        if node.func not in (log, Abs) and abs(point[-1]) > _LARGEST_ARGUMENT:
            raise _UndefinedError
        singular_at_zero = node.func is log or (node.is_Pow and point[1].real < 0)
        if singular_at_zero and not arguments[0].excludes_zero:
            raise _UndefinedError
        apply = _DIRECT.get(node.func) or (lambda *at: self.number(node.func(*map(self.expr, at))))
        value = apply(*point)
        bound = abs(value) * self.rounding
        for k, argument in enumerate(arguments):
            if argument.bound:
                ends = (argument.value - argument.bound, argument.value + argument.bound)
                bound += max(abs(apply(*point[:k], end, *point[k + 1 :]) - value) for end in ends)
        return Enclosure(value, bound)

    def expr(self, value: Any) -> Expr:
        real = Float(value.real, self.digits)
        if value.imag:
            return real + S.ImaginaryUnit * Float(value.imag, self.digits)
        return S(int(value.real)) if mpmath.isint(value) and abs(value) < 100 else real

    def number(self, node: Expr) -> Any:
        real, imaginary = node.evalf(self.digits).as_real_imag()
        if not (real.is_Number and imaginary.is_Number and real.is_finite and imaginary.is_finite):
            raise _UndefinedError
        real, imaginary = (mpmath.mpf(Float(part, self.digits)) for part in (real, imaginary))
        return mpmath.mpc(real, imaginary) if imaginary else real

    def truth(self, condition: Basic) -> bool:
        if isinstance(condition, BooleanFunction):
            return bool(condition.func(*map(self.truth, condition.args)))
        if not isinstance(condition, Relational):
            return bool(condition)
        difference = condition.lhs - condition.rhs
        if not any(power.exp.free_symbols for power in difference.atoms(Pow)):
            difference = _value(self.case, difference)
        side = difference if difference.is_Number else self.of(difference).sign
        if side is None or side is S.NaN:
            raise _UndefinedError
        return bool(condition.func(side, 0))

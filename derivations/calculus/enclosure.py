"""Interval arithmetic with exact, possibly symbolic, ends."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

from sympy import (
    Abs,
    Add,
    Expr,
    I,
    Max,
    Min,
    Mod,
    Piecewise,
    S,
    asinh,
    atan,
    ceiling,
    cos,
    cosh,
    erf,
    erfc,
    exp,
    floor,
    log,
    oo,
    pi,
    sign,
    sin,
    sinh,
    tan,
    tanh,
)

from derivations.calculus.terms import symbols_in
from derivations.operators import DefiniteIntegral
from derivations.special import BetaI, GammaP

Ends = tuple[Expr, Expr]
EVERYTHING: Ends = (-oo, oo)

_INCREASING = (exp, atan, erf, sign, sinh, tanh, asinh, floor, ceiling)
_CRESTS = {sin: pi / 2, cos: S.Zero}


def is_bounded(ends: Ends) -> bool:
    """Whether both ends are finite."""
    return not any(end.has(oo, -oo) for end in ends)


@dataclass(frozen=True)
class Box:
    """Intervals for some symbols. Any other symbol is a fixed real number.

    >>> from sympy.abc import x
    >>> Box({x: (S(-1), S(2))}).enclose(1 / (1 + x**2))
    (1/5, 1)
    """

    sides: Mapping[Expr, Ends]
    nonnegative: Callable[[Expr], bool | None] = lambda value: value.is_extended_nonnegative

    def enclose(self, node: Expr) -> Ends:
        """Ends between which the value lies wherever it is real."""
        if node in self.sides:
            return self.sides[node]
        if node.has(I):
            return EVERYTHING
        if not any(symbol in self.sides for symbol in symbols_in(node)):
            return node, node
        low, high = self._compound(node)
        return (low if _is_end(low) else -oo), (high if _is_end(high) else oo)

    def _compound(self, node: Expr) -> Ends:
        if isinstance(node, Piecewise):
            return self.hull(*(end for value, _ in node.args for end in self.enclose(value)))
        if isinstance(node, GammaP | BetaI):
            return S.Zero, S.One
        if isinstance(node, DefiniteIntegral):
            body, x, low, high = node.args
            side = self.hull(*self.enclose(low), *self.enclose(high))
            inside = replace(self, sides={**self.sides, x: side})
            return self.product(self.enclose(high - low), inside.enclose(body))
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if not all(isinstance(argument, Expr) for argument in node.args):
            return EVERYTHING
        parts = [self.enclose(argument) for argument in node.args]
        if node.is_Mul:
            return reduce(self.product, parts)
        if isinstance(node, (Add, Min, Max, *_INCREASING)):
            return node.func(*(low for low, _ in parts)), node.func(*(high for _, high in parts))
        if isinstance(node, Mod):
            return self.hull(S.Zero, *parts[1])
        return self._function(node.func, *parts[0])

    def _function(self, function: type, low: Expr, high: Expr) -> Ends:
        if function is Abs:
            return self._magnitude(low, high)
        if function is cosh:
            low, high = self._magnitude(low, high)
            return cosh(low), cosh(high)
        if function is erfc:
            return erfc(high), erfc(low)
        if function is log:
            return (log(low) if low != 0 and self.nonnegative(low) else -oo), log(high)
        if function in _CRESTS:
            crest, ends = _CRESTS[function], (function(low), function(high))
            extremes = [cos(k * pi) for k in (0, 1) if _meets(crest + k * pi, 2 * pi, low, high)]
            return self.hull(*extremes, *(ends if len(extremes) < 2 else ()))
        if function is tan and not _meets(pi / 2, pi, low, high):
            return tan(low), tan(high)
        return EVERYTHING

    def _at_most(self, first: Expr, second: Expr) -> bool:
        if first == -oo or second == oo or first == second:
            return True
        return first != oo and second != -oo and bool(self.nonnegative(second - first))

    def hull(self, *values: Expr) -> Ends:
        """The least and the greatest of the values."""
        if not all(map(_is_end, values)):
            return EVERYTHING

        def lesser(a: Expr, b: Expr) -> Expr:
            return a if self._at_most(a, b) else b if self._at_most(b, a) else Min(a, b)

        def greater(a: Expr, b: Expr) -> Expr:
            return b if self._at_most(a, b) else a if self._at_most(b, a) else Max(a, b)

        return reduce(lesser, values), reduce(greater, values)

    def product(self, first: Ends, second: Ends) -> Ends:
        """The ends of a product."""
        return self.hull(*(self._times(a, b) for a in first for b in second))

    def _times(self, a: Expr, b: Expr) -> Expr:
        if a == 0 or b == 0:
            return S.Zero
        if is_bounded((a, b)):
            return a * b
        signs = [1 if self._at_most(S.Zero, v) else -self._at_most(v, S.Zero) for v in (a, b)]
        return signs[0] * signs[1] * oo

    def _magnitude(self, low: Expr, high: Expr) -> Ends:
        if self._at_most(S.Zero, low):
            return low, high
        if self._at_most(high, S.Zero):
            return -high, -low
        return S.Zero, self.hull(-low, high)[1]

    def _power(self, base: Expr, power: Expr) -> Ends:
        low, high = self.enclose(base)
        if self.enclose(power) != (power, power):
            return self.enclose(exp(power * log(base), evaluate=False))
        if power.is_even:
            low, high = self._magnitude(low, high)
        elif power.is_odd and power.is_positive:
            return low**power, high**power
        elif power.is_odd and self._at_most(high, S.Zero):
            low, high = self._positive_power(-high, -low, power)
            return -high, -low
        elif not self._at_most(S.Zero, low):
            if power.is_integer is not False:
                return EVERYTHING
            low = S.Zero
        return self._positive_power(low, high, power)

    def _positive_power(self, low: Expr, high: Expr, power: Expr) -> Ends:
        if self.nonnegative(power):
            return (S.Zero if low == 0 else low**power), (oo if high == oo else high**power)
        if self.nonnegative(-power):
            return (S.Zero if high == oo else high**power), (oo if low == 0 else low**power)
        return (S.Zero, oo) if low == 0 or high == oo else self.hull(low**power, high**power)


def _is_end(value: Expr) -> bool:
    return value in (oo, -oo) or not value.has(S.NaN, S.ComplexInfinity, I, oo, -oo)


def _meets(point: Expr, period: Expr, low: Expr, high: Expr) -> bool:
    """Whether the interval may hold the point, shifted by some number of periods."""
    if not (is_bounded((low, high)) and low.is_number and high.is_number):
        return True
    return bool(((high - point) / period // 1) * period + point >= low)

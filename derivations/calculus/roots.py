"""The real zeros of a function without parameters, exact where they can be recognised."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import mpmath
from sympy import Expr, Float, Poly, Rational, S, Symbol, cos, oo, pi, sin, tan

from derivations.approximate import DIGITS, Approximate
from derivations.calculus.evaluation import Number, program
from derivations.calculus.region import Region
from derivations.outcomes import NoMethodError

_GRID = 256
_REACH = 40
"""An unbounded interval is scanned out to 2 to this power, and each end to within its inverse."""
_MOST_ZEROS = 64
_WIDTH = mpmath.mpf(10) ** (5 - DIGITS)


def _polynomial_zeros(polynomial: Poly) -> list[Expr]:
    intervals = polynomial.intervals(eps=Rational(1, 10**DIGITS))
    with mpmath.workdps(DIGITS):
        return [
            a if a == b else Approximate.of(mpmath.mpf(a.p) / a.q, _WIDTH * (1 + abs(int(a))))
            for (a, b), _ in intervals
        ]


def _grid(low: Number, high: Number) -> list[Number]:
    """Points that are even in the middle and crowd towards each end."""
    if mpmath.isinf(low) and mpmath.isinf(high):
        return _grid(low, mpmath.mpf(0)) + _grid(mpmath.mpf(0), high)
    if mpmath.isinf(low):
        return [-point for point in reversed(_grid(-high, -low))]
    if mpmath.isinf(high):
        return [low + 2 ** (mpmath.mpf(k) / 4) for k in range(-4 * _REACH, 4 * _REACH)]
    near = [mpmath.mpf(2) ** -k for k in range(10, _REACH)]
    even = [(k + mpmath.euler) / _GRID for k in range(_GRID)]
    return [low + (high - low) * u for u in sorted([*near, *even, *(1 - u for u in near)])]


def _crossings(function: Callable[[Number], Number], points: list[Number]) -> Iterator[Number]:
    values = [(point, value) for point in points if (value := function(point))]
    changes = [(a, b, fa) for (a, fa), (b, fb) in pairwise(values) if fa * fb < 0]
    if len(changes) > _MOST_ZEROS:
        raise NoMethodError("the function changes sign too often to be followed")
    for a, b, before in changes:
        while b - a > _WIDTH * (1 + abs(a)) / 1000:
            middle = (a + b) / 2
            a, b = (middle, b) if function(middle) * before > 0 else (a, middle)
        yield a


def _recognised(zero: Number, function: Expr, x: Symbol) -> Expr:
    for unit in (S.One, pi):
        guess = Rational(Float(zero, DIGITS) / unit.evalf(DIGITS)).limit_denominator(720) * unit
        if (
            abs((guess - Float(zero, DIGITS)).evalf(DIGITS)) < 1e-12
            and function.xreplace({x: guess}) == 0
        ):
            return guess
    slope = abs(program(function.diff(x), (x,))([zero]))
    noise = sum(mpmath.mpf(c.bound) for c in function.atoms(Approximate))
    return Approximate.of(zero, _WIDTH * (1 + abs(zero)) + (noise and 100 * noise / slope))


def is_endless(function: Expr, x: Symbol, low: Expr, high: Expr) -> bool:
    """Whether the function oscillates on an unbounded interval, so that no scan finds all zeros."""
    return (low == -oo or high == oo) and any(f.has(x) for f in function.atoms(sin, cos, tan))


def zeros(function: Expr, x: Symbol, low: Expr, high: Expr) -> list[Expr]:
    """The zeros strictly between the ends, in order, of a function that is smooth there.

    Those of a polynomial are isolated exactly. Otherwise the turning points are found first, on
    a grid, so that a zero is missed only if two turning points fall between neighbouring nodes.

    >>> x = Symbol("x", real=True)
    >>> zeros(1 + cos(x), x, S.Zero, S(10))
    [pi, 3*pi]
    """
    polynomial = function.as_poly(x)
    if polynomial is not None and (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        found = _polynomial_zeros(polynomial)
    else:
        with mpmath.workdps(2 * DIGITS):
            value, slope = (program(f, (x,)) for f in (function, function.diff(x)))
            grid = _grid(*(mpmath.mpf(program(end, ())(())) for end in (low, high)))
            try:
                turns = list(_crossings(lambda u: slope([u]).real, grid))
                touching = [u for u in turns if abs(value([u])) < _WIDTH]
                nodes = sorted({*grid, *turns} - {*touching})
                crossing = _crossings(lambda u: value([u]).real, nodes)
                found = [_recognised(u, function, x) for u in sorted([*touching, *crossing])]
            except ArithmeticError as fault:
                raise NoMethodError("the zeros of the function cannot be located") from fault
    sign = Region().sign
    return [zero for zero in dict.fromkeys(found) if sign(zero - low) == sign(high - zero) == 1]

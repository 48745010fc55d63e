"""What a function adds to its tangent, f(a + d) - f(a) - f'(a) d, to full relative accuracy.

For a small step the three terms all but cancel, so the Taylor series is summed instead. Beyond
the step at which the series would need more terms, the difference itself is accurate enough.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

from sympy import Add, Derivative, Dummy, Expr, Float, Piecewise, Rational, S, exp, expand_mul, log

DIGITS = 80
"""Irrational values are carried to this many digits, which leaves room for any cancellation."""
ORDER = 12
VANISHED = 1e-13
"""A quantity that falls to this fraction of its value is taken to be zero but for rounding."""
_SMALLEST, _LARGEST = Float(10) ** -50000, Float(10) ** 50000

Define = Callable[[Expr], Expr]


class UndefinedError(Exception):
    """An expression has no real value on these data. The message says why."""


@dataclass(frozen=True)
class Remainder:
    """f(a + d) is ``value + slope*d + rest``; where f has no derivative there is no slope."""

    value: Rational
    slope: Rational | None
    rest: Expr


def exact_value(number: Expr) -> Rational:
    """The number itself if it is rational, and else its first `DIGITS` digits."""
    if number.is_Rational:
        return number
    value = number.evalf(DIGITS)
    if not value.is_Number or not value.is_finite:
        raise UndefinedError("it takes a function outside its real domain")
    if abs(value) > _LARGEST:
        raise UndefinedError("it overflows")
    return Rational(value) if abs(value) > _SMALLEST else S.Zero


def as_float(linear: Expr) -> Expr:
    """A sum of symbols times rationals, with floats for the rationals."""
    terms = linear.as_coefficients_dict().items()
    return Add(*(term * (c if abs(c) == 1 else c.evalf(20)) for term, c in terms))


def normalised(linear: Expr) -> tuple[Rational, Expr]:
    """A sum of symbols times rationals as its largest coefficient, and the sum divided by it."""
    unit = max(map(abs, linear.as_coefficients_dict().values())) or S.One
    return unit, as_float(linear / unit)


def remainder(
    function: Callable[[Expr], Expr], point: Rational, change: Expr, define: Define
) -> Remainder:
    """The remainder of `function` at `point`. `define` may give a formula a short name.

    >>> print(f"{float(remainder(log, Rational(10**12), S.One, lambda f: f).rest):.12e}")
    -4.999999999997e-25
    """
    x, at = Dummy("x"), point.evalf(DIGITS)
    series = [exact_value(function(at))]
    if change == 0:
        return Remainder(series[0], S.Zero, S.Zero)
    try:
        series += _taylor_coefficients(function(x), x, at)
    except UndefinedError:
        moved = define(function(define(as_float(point + change))) - series[0].evalf(20))
        return Remainder(series[0], None, moved)
    step = _radius(series)
    scaled = [c * step**k for k, c in enumerate(series)]
    unit = max(map(abs, scaled)) or S.One
    terms = [(c / unit).evalf(20) for c in scaled]
    d = define(as_float(change / step))
    near = d**2 * reduce(lambda total, term: total * d + term, reversed(terms[2:]))
    far = _ratio(function(x), x, at, step.evalf(20) * d, unit.evalf(20), define)
    rest = Piecewise((near, abs(d) < 1), (far - terms[0] - terms[1] * d, True))
    return Remainder(series[0], series[1], unit * define(rest))


def _taylor_coefficients(function: Expr, x: Expr, at: Float) -> list[Rational]:
    """Those of the orders from 1 to `ORDER`."""
    coefficients = []
    for order in range(1, ORDER + 1):
        function = expand_mul(function.diff(x) / order)
        if function.has(Derivative):
            raise UndefinedError("it has no derivative")
        coefficients.append(exact_value(function.xreplace({x: at})))
    return coefficients


def _radius(series: list[Rational]) -> Rational:
    """The step up to which the last terms of the series are below the rounding of the others."""
    sizes = {k: abs(c.evalf()) for k, c in enumerate(series) if k >= 2 and c}
    radii = [
        max((1e-16 * sizes[j] / sizes[k]) ** (1 / (k - j)) for j in sizes if j < ORDER // 2)
        for k in sizes
        if k >= ORDER - 2 and min(sizes) < ORDER // 2
    ]
    return Rational(min(radii, default=Float(2.0**-100)))


def _ratio(value: Expr, x: Expr, at: Float, change: Expr, unit: Float, define: Define) -> Expr:
    """`value` at ``at + change``, over `unit`, such that no step leaves the range of floats."""
    if isinstance(value, exp):
        return exp(at) / unit * exp(change)
    if at and (value.is_Pow or isinstance(value, log)):
        factor = 1 + change / at
        factor = define(Piecewise((0, abs(factor) < VANISHED), (factor, True)))
        if value.is_Pow:
            return at**value.exp / unit * factor**value.exp
        return (log(at) + log(factor)) / unit
    return value.xreplace({x: at + change}) / unit

"""Convolutions of laws that no closure rule covers."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise, product

from sympy import (
    AccumBounds,
    Add,
    Dummy,
    Expr,
    I,
    Integral,
    Limit,
    Mul,
    Piecewise,
    Poly,
    S,
    exp,
    integrate,
    limit,
    nan,
    oo,
    zoo,
)

from derivations.calculus.familiar import familiar
from derivations.calculus.terms import monomials, partition
from derivations.distributions.forms import affine
from derivations.distributions.order import ascending, at_most
from derivations.distributions.splines import as_spline, from_spline, spline_product
from derivations.distributions.variates import Segment, Variate, Y, at, atomic, mixture, weighted
from derivations.effort import QUICK, attempt
from derivations.model import Model
from derivations.outcomes import NoMethodError

_MOST_PAIRS = 20_000
_X = Dummy("x", real=True)


def _power_times_exponential(term: Expr, x: Expr) -> Expr | None:
    """The antiderivative of x^n exp(a x + b), by parts."""
    wave, power = partition(term, lambda factor: isinstance(factor, exp))
    rate = Add(*(factor.args[0].diff(x) for factor in Mul.make_args(wave) if factor != 1)).expand()
    if rate.has(x) or not power.is_polynomial(x):
        return None
    degree = int(Poly(power, x).degree())
    if rate == 0:
        return x * term / (degree + 1)
    return wave * Add(*((-1) ** k * power.diff(x, k) / rate ** (k + 1) for k in range(degree + 1)))


def antiderivative(integrand: Expr, x: Expr) -> Expr:
    """An antiderivative that is one formula, taken term by term."""
    parts = []
    for term in monomials(integrand.expand(power_base=False, log=False)):
        constant, varying = term.as_independent(x, as_Add=False)
        part = _power_times_exponential(varying, x)
        if part is None:
            part = integrate(varying.powsimp(), x, conds="none", meijerg=False)
        if part.has(Integral, Piecewise, I) or familiar(part) is None:
            raise NoMethodError("the convolution has no closed form")
        parts.append(constant * part)
    return Add(*parts)


def end_value(primitive: Expr, x: Expr, end: Expr, side: str) -> Expr:
    """The finite limit of an antiderivative at an end, approached from the given side."""
    value = nan if end.is_infinite else primitive.xreplace({x: end})
    if value.has(nan, zoo):
        value = Add(*(limit(term, x, end, side) for term in Add.make_args(primitive)))
    if value.has(nan, zoo, oo, -oo) or value.has(Limit, AccumBounds) or value.has(x):
        raise NoMethodError("the convolution has no closed form")
    return value


def _between(primitive: Expr, x: Expr, low: Expr, high: Expr) -> Expr:
    return end_value(primitive, x, high, "-") - end_value(primitive, x, low, "+")


def _segments(f: Segment, g: Segment, model: Model) -> Variate:
    """The integral of f(x) g(y - x), whose limits change where y passes a sum of two ends."""
    sums = [a + b for a, b in product((f.low, f.high), (g.low, g.high))]
    primitive = antiderivative(at(f.density, _X) * at(g.density, Y - _X), _X)
    segments = []
    for low, high in pairwise(ascending((s for s in sums if s is not nan), model)):
        from_f = g.high == oo or (f.low != -oo and at_most(high, f.low + g.high, model))
        to_f = g.low == -oo or (f.high != oo and at_most(f.high + g.low, low, model))
        limits = (f.low if from_f else Y - g.high), (f.high if to_f else Y - g.low)
        density = _between(primitive, _X, *limits).expand(power_base=False, log=False).powsimp()
        area = antiderivative(density, Y)
        start = end_value(area, Y, low, "+")
        segments.append(Segment(low, high, _between(area, Y, low, high), area - start, density))
    return Variate(tuple(segments))


def _continuous(first: Variate, second: Variate, model: Model) -> Variate:
    left, right = as_spline(first), as_spline(second)
    if left is not None and right is not None:
        return from_spline(spline_product(left, right), model)
    pairs = list(product(first.segments, second.segments))
    if not any(f.lattice or g.lattice for f, g in pairs):
        result = attempt(lambda: mixture(_segments(f, g, model) for f, g in pairs), 2 * QUICK)
        if result is not None:
            return result
    raise NoMethodError("the convolution has no closed form that comes quickly")


def convolution(first: Variate, second: Variate, model: Model) -> Variate:
    """The law of the sum of two independent quantities."""
    if len(first.atoms) * len(second.atoms) > _MOST_PAIRS:
        raise NoMethodError("the sum takes too many values to list")
    parts = [atomic((x + y, p * q) for (x, p), (y, q) in product(first.atoms, second.atoms))]
    spreads = [Variate(variate.segments) for variate in (first, second)]
    for spread, other in zip(spreads, (second, first), strict=True):
        if spread.segments:
            parts += [weighted(affine(spread, x, S.One, model), p) for x, p in other.atoms]
    if first.segments and second.segments:
        parts.append(_continuous(spreads[0], spreads[1], model))
    return replace(mixture(parts), form=None)


def convolution_power(variate: Variate, count: int, model: Model) -> Variate:
    """The law of the sum of `count` draws, by repeated squaring."""
    if count == 1:
        return variate
    half = convolution_power(variate, count // 2, model)
    double = convolution(half, half, model)
    return convolution(double, variate, model) if count % 2 else double

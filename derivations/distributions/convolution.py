"""Convolutions of laws that no closure rule covers."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise, product

from sympy import Piecewise, S, nan, oo

from derivations.distributions.densities import X, integral, with_density
from derivations.distributions.forms import affine
from derivations.distributions.order import ascending, at_most
from derivations.distributions.splines import as_spline, from_spline, spline_product
from derivations.distributions.variates import (
    Segment,
    UnknownDensity,
    Variate,
    Y,
    at,
    atomic,
    mixture,
    weighted,
)
from derivations.laws.description import parameter_region
from derivations.model import Model
from derivations.operators import DefiniteIntegral
from derivations.outcomes import NoMethodError

_MOST_PAIRS = 20_000
_MOST_INTEGRALS = 9
_REFUSAL = "the convolution has no closed form"


def _segments(f: Segment, g: Segment, model: Model) -> Variate:
    """The integral of f(x) g(y - x), whose limits change where y passes a sum of two ends."""
    if f.lattice or g.lattice or (f.density * g.density).has(UnknownDensity):
        raise NoMethodError(_REFUSAL)
    sums = [a + b for a, b in product((f.low, f.high), (g.low, g.high))]
    integrand, region = at(f.density, X) * at(g.density, Y - X), parameter_region(model)
    segments = []
    for low, high in pairwise(ascending((s for s in sums if s is not nan), model)):
        from_f = g.high == oo or (f.low != -oo and at_most(high, f.low + g.high, model))
        to_f = g.low == -oo or (f.high != oo and at_most(f.high + g.low, low, model))
        limits = (f.low if from_f else Y - g.high), (f.high if to_f else Y - g.low)
        density = integral(integrand, *limits, region.within(Y, low, high))
        if density.has(DefiniteIntegral, Piecewise):
            raise NoMethodError(_REFUSAL)
        segments.append(with_density(density, low, high, region))
    return Variate(tuple(segments))


def _continuous(first: Variate, second: Variate, model: Model, integrating: bool) -> Variate:
    left, right = as_spline(first), as_spline(second)
    if left is not None and right is not None:
        return from_spline(spline_product(left, right), model)
    pairs = list(product(first.segments, second.segments))
    if not integrating or len(pairs) > _MOST_INTEGRALS:
        raise NoMethodError(_REFUSAL)
    return mixture(_segments(f, g, model) for f, g in pairs)


def convolution(first: Variate, second: Variate, model: Model, integrating: bool) -> Variate:
    """The law of the sum of independent quantities; integrals are tried if `integrating`."""
    if len(first.atoms) * len(second.atoms) > _MOST_PAIRS:
        raise NoMethodError("the sum takes too many values to list")
    parts = [atomic((x + y, p * q) for (x, p), (y, q) in product(first.atoms, second.atoms))]
    spreads = [Variate(variate.segments) for variate in (first, second)]
    for spread, other in zip(spreads, (second, first), strict=True):
        if spread.segments:
            parts += [weighted(affine(spread, x, S.One, model), p) for x, p in other.atoms]
    if first.segments and second.segments:
        parts.append(_continuous(spreads[0], spreads[1], model, integrating))
    return replace(mixture(parts), form=None)


def convolution_power(variate: Variate, count: int, model: Model) -> Variate:
    """The law of the sum of `count` draws, by repeated squaring."""
    if count == 1:
        return variate
    half = convolution_power(variate, count // 2, model)
    double = convolution(half, half, model, True)
    return convolution(double, variate, model, True) if count % 2 else double

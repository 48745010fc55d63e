"""The law of the greatest of independent quantities."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from sympy import Add, Expr, Mul

from derivations.distributions.order import ascending, at_most
from derivations.distributions.tables import covering, cumulative, point_mass, upto_after
from derivations.distributions.variates import Segment, Variate, atomic, mixture
from derivations.model import Model
from derivations.outcomes import NoMethodError


def maximum(parts: Sequence[Variate], model: Model) -> Variate:
    """The law whose distribution function is the product of those of the parts."""
    if any(segment.lattice for part in parts for segment in part.segments):
        raise NoMethodError("the extreme of unbounded counts is not derived")
    knots = ascending((knot for part in parts for knot in part.knots), model)
    first = ascending((ascending(part.knots, model)[0] for part in parts), model)[-1]
    knots = [knot for knot in knots if at_most(first, knot, model)]

    def upto(y: Expr) -> Expr:
        return Mul(*(cumulative(part, y, model) for part in parts))

    def before(y: Expr) -> Expr:
        return Mul(*(cumulative(part, y, model) - point_mass(part, y, model) for part in parts))

    segments = []
    for low, high in pairwise(knots):
        inside = [covering(part, low, high, model) for part in parts]
        areas = [upto_after(part, low, own, model) for part, own in zip(parts, inside, strict=True)]
        density = Add(
            *(
                Mul(s.density, *areas[:k], *areas[k + 1 :])
                for k, own in enumerate(inside)
                for s in own
            )
        )
        if density != 0:
            start = upto(low)
            segments.append(Segment(low, high, before(high) - start, Mul(*areas) - start, density))
    atoms = atomic((y, upto(y) - before(y)) for y in knots if not y.is_infinite)
    return mixture([Variate(tuple(segments)), atoms])

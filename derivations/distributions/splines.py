"""Piecewise polynomial densities as sums of truncated powers, which convolve by multiplication.

The term ``(k, n): c`` is c (y - k)^(n-1)/(n-1)! for y > k. Its Laplace transform is
c exp(-k s)/s^n, so in a convolution the knots add and so do the orders.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise, product

from sympy import Add, Expr, Poly, factorial

from derivations.distributions.order import ascending, at_most
from derivations.distributions.variates import Segment, Variate, Y, at
from derivations.model import Model
from derivations.outcomes import NoMethodError

Spline = dict[tuple[Expr, int], Expr]

_MOST_PRODUCTS = 5000
_MOST_WORK = 4000


def _gathered(terms: Iterable[tuple[Expr, int, Expr]]) -> Spline:
    groups = defaultdict(list)
    for knot, order, coefficient in terms:
        groups[knot.expand(), order].append(coefficient)
    sums = {key: Add(*parts) for key, parts in groups.items()}
    return {key: value for key, value in sums.items() if value != 0}


def as_spline(variate: Variate) -> Spline | None:
    """The truncated powers of a law, if its density is a polynomial on each segment."""
    if not variate.is_continuous or not all(s.density.is_polynomial(Y) for s in variate.segments):
        return None
    return _gathered(
        (knot, power + 1, side * factorial(power) * coefficient)
        for s in variate.segments
        for knot, side in ((s.low, 1), (s.high, -1))
        for (power,), coefficient in Poly(at(s.density, Y + knot), Y).terms()
    )


def spline_product(first: Spline, second: Spline) -> Spline:
    """The convolution of two splines.

    >>> from sympy import S
    >>> box = {(S(0), 1): S(1), (S(1), 1): S(-1)}
    >>> spline_product(box, box)
    {(0, 2): 1, (1, 2): -2, (2, 2): 1}
    """
    if len(first) * len(second) > _MOST_PRODUCTS:
        raise NoMethodError("the density of the sum has too many pieces")
    pairs = product(first.items(), second.items())
    return _gathered((j + k, m + n, a * b) for ((j, m), a), ((k, n), b) in pairs)


def spline_power(spline: Spline, count: int) -> Spline:
    """The convolution of `count` copies, by repeated squaring."""
    if count == 1:
        return spline
    half = spline_power(spline, count // 2)
    double = spline_product(half, half)
    return spline_product(double, spline) if count % 2 else double


def _powers(terms: Spline, integrations: int) -> Expr:
    return Add(
        *(
            c / factorial(n + integrations - 1) * (Y - knot) ** (n + integrations - 1)
            for (knot, n), c in terms.items()
        )
    )


def from_spline(spline: Spline, model: Model) -> Variate:
    """The law with this density.

    All terms together cancel, so each piece is written with those on its nearer side: the
    formula is shorter and loses fewer digits in floating point.
    """
    knots = ascending((knot for knot, _ in spline), model)
    if len(knots) * len(spline) > _MOST_WORK:
        raise NoMethodError("the density of the sum has too many pieces")
    segments = []
    for low, high in pairwise(knots):
        passed = {key: c for key, c in spline.items() if at_most(key[0], low, model)}
        ahead = {key: -c for key, c in spline.items() if key not in passed}
        terms = min(passed, ahead, key=len)
        area = _powers(terms, 1)
        start = at(area, low)
        segments.append(Segment(low, high, at(area, high) - start, area - start, _powers(terms, 0)))
    return Variate(tuple(segments))

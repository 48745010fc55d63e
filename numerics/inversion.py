"""Draws from any density on an interval, by inverting its tabulated distribution function.

Unlike SciPy's numerical inversion, this takes densities with poles, jumps and gaps, and the
tables can be pickled.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from numerics.errors import UnmeasurableError
from numerics.evaluation import evaluate
from numerics.formula import Program
from numerics.quadrature import Domain, integrate

Array = NDArray[Any]

_SLICES = 1 << 13
"""Slices of equal probability, in which a draw is found without a search."""


@dataclass(frozen=True, eq=False)
class Inverted:
    """The law whose density is proportional to a formula of the one column ``x``."""

    formula: Program
    domain: Domain
    total: float
    knots: Array
    levels: Array
    """The distribution function at the `knots`, between which it is taken to be linear."""
    starts: Array
    widths: Array
    """Of each slice; NaN where a straight line will not do, and the knots must be searched."""
    cost = 4.0

    @classmethod
    def of(cls, formula: Program, lower: float, upper: float) -> Inverted:
        """Tabulate the density. It must not be negative, and its integral must be finite."""
        domain = Domain(lower, upper)
        if math.isinf(upper - lower):
            _, knots, levels = _tabulate(formula, domain)
            low, median, high = np.interp([0.25, 0.5, 0.75], levels, knots)
            width = min(median - lower, upper - median)
            domain = replace(
                domain, centre=median, width=high - low if math.isinf(width) else width
            )
        total, knots, levels = _tabulate(formula, domain)
        fine = np.interp(np.linspace(0, 1, 2 * _SLICES + 1), levels, knots)
        starts, widths = fine[:-1:2], np.diff(fine[::2])
        straight = abs(fine[1::2] - starts - widths / 2) <= 2e-3 * widths
        return cls(
            formula, domain, total, knots, levels, starts, np.where(straight, widths, np.nan)
        )

    @property
    def marginal(self) -> Inverted:
        """The law itself."""
        return self

    def draw(self, rng: Generator, shape: tuple[int, int]) -> tuple[Array, ...]:
        """The array of draws."""
        uniform = rng.random(shape)
        draws = uniform * _SLICES
        slices = draws.astype(np.intp)
        draws -= slices
        draws *= self.widths.take(slices)
        draws += self.starts.take(slices)
        curved = np.isnan(draws)
        draws[curved] = self.quantile(uniform[curved])
        return (draws,)

    def density(self, x: Array) -> Array:
        """The density, which is zero outside the domain."""
        inside = (x >= self.domain.lower) & (x <= self.domain.upper)
        values = _height(self.formula, np.ravel(x)).reshape(np.shape(x))
        return np.where(inside, values / self.total, 0)

    def distribution(self, x: Array) -> Array:
        """The chance of a draw at most x."""
        return np.interp(x, self.knots, self.levels)

    def quantile(self, q: Array) -> Array:
        """The inverse of `distribution`."""
        return np.interp(q, self.levels, self.knots)


def _height(formula: Program, x: Array) -> Array:
    return np.broadcast_to(evaluate(formula, {"x": x})[0], x.shape)


def _tabulate(formula: Program, domain: Domain) -> tuple[float, Array, Array]:
    """The integral, and the distribution function on knots that crowd where the mass is."""

    def masses(edges: Array) -> Array:
        middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        nodes = (middle - half / math.sqrt(3), middle + half / math.sqrt(3))
        return half * sum(domain.transformed(lambda x: _height(formula, x), t)[0] for t in nodes)

    found = integrate(lambda x: _height(formula, x), domain)
    total, panels = found.values[0], masses(found.edges)
    if np.iscomplexobj(total) or not 0 <= found.errors[0] < 1e-5 * total < math.inf:
        raise UnmeasurableError("the density cannot be normalised numerically")
    if panels.min() < -1e-12 * total:
        raise UnmeasurableError("the density is negative somewhere")
    counts = np.concatenate([[0], np.cumsum(np.ceil(8 + 2000 * np.sqrt(abs(panels) / total)))])
    edges = np.interp(np.arange(counts[-1] + 1), counts, found.edges)
    levels = np.concatenate([[0], np.cumsum(np.maximum(masses(edges), 0))])
    return float(total), domain.points(edges)[0], levels / levels[-1]

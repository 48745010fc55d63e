"""Integrals in floating point, with an estimate of their error.

A double-exponential change of variable tames infinite ranges and singular ends. Panels are then
halved until a rule on each agrees with the same rule on its halves. The rule includes the ends
of a panel, so a jump cannot hide between the last node and the edge.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Array = NDArray[Any]
Integrand = Callable[[Array], Array]
"""Takes a row of points, and gives one row of values for each function to be integrated."""

SPAN = 5.0
"""The new variable runs over (-SPAN, SPAN), which comes within 1e-50 of the ends or past 1e50."""

_TOLERANCE = 1e-14
_FIRST_PANELS, _MOST_PANELS, _MOST_HALVINGS = 128, 2048, 44
_POLYNOMIAL = legendre.Legendre.basis(8)
_NODES = np.concatenate([[-1.0], np.sort(_POLYNOMIAL.deriv().roots().real), [1.0]])
_WEIGHTS = 2 / (9 * 8 * _POLYNOMIAL(_NODES) ** 2)  # Gauss-Lobatto, nine points.


@dataclass(frozen=True)
class Domain:
    """An interval. If it is infinite, the weight lies within some `width` of `centre` or an end."""

    lower: float = -math.inf
    upper: float = math.inf
    centre: float = 0.0
    width: float = 1.0

    def points(self, t: Array) -> tuple[Array, Array]:
        """The points for the new variable `t`, and their derivative with respect to it."""
        u, slope = np.pi / 2 * np.sinh(t), np.pi / 2 * np.cosh(t)
        length = self.upper - self.lower
        if math.isfinite(length):
            near = length / (1 + np.exp(2 * abs(u)))
            x = np.where(t < 0, self.lower + near, self.upper - near)
            return x, slope * length / (2 * np.cosh(u) ** 2)
        if math.isfinite(self.lower):
            return self.lower + self.width * np.exp(u), slope * self.width * np.exp(u)
        if math.isfinite(self.upper):
            return self.upper - self.width * np.exp(-u), slope * self.width * np.exp(-u)
        return self.centre + self.width * np.sinh(u), slope * self.width * np.cosh(u)

    def transformed(self, integrand: Integrand, t: Array) -> Array:
        """The integrand in the new variable; zero where the point has been rounded to an end."""
        x, slope = self.points(t)
        with np.errstate(all="ignore"):
            values = np.atleast_2d(integrand(x) * slope)
        at_end = (x <= self.lower) | (x >= self.upper) | (abs(t) > SPAN - 2.4)
        return np.where(at_end & ~np.isfinite(values), 0, values)


@dataclass(frozen=True)
class Integral:
    """The integrals of several functions over one domain."""

    values: Array
    errors: Array
    """Large, or not finite, if an integral diverges."""
    edges: Array
    """The ends of the panels, in the new variable."""


def integrate(integrand: Integrand, domain: Domain) -> Integral:
    """The integral of each row of `integrand`.

    >>> found = integrate(lambda x: np.array([x**-0.5, x > 0.3, 1 / x]), Domain(0, 1))
    >>> found.values[:2].round(11), found.errors < 1e-10
    (array([2. , 0.7]), array([ True,  True, False]))
    """

    def rule(starts: Array, width: float) -> Array:
        t = starts[:, np.newaxis] + width / 2 * (_NODES + 1)
        values = domain.transformed(integrand, t.ravel()).reshape(-1, *t.shape)
        return np.einsum("kpn,n->kp", values, _WEIGHTS * width / 2)

    width = 2 * SPAN / _FIRST_PANELS
    starts = np.arange(_FIRST_PANELS) * width - SPAN
    with np.errstate(all="ignore"):
        coarse = rule(starts, width)
        size = abs(coarse).sum(axis=1)
        values, errors = np.zeros_like(coarse[:, 0]), 1e-15 * size
        errors += 10 * _beyond(abs(coarse))
        edges = [np.array([SPAN])]
        for halving in range(_MOST_HALVINGS):
            width /= 2
            halves = np.stack([starts, starts + width], axis=-1)
            fine = rule(halves.ravel(), width).reshape(-1, *halves.shape)
            change = abs(fine.sum(axis=-1) - coarse)
            size = np.maximum(size, abs(fine).sum(axis=(1, 2)))
            rough = (change > _TOLERANCE * size[:, np.newaxis]).any(axis=0)
            if halving + 1 == _MOST_HALVINGS or rough.sum() > _MOST_PANELS:
                rough[:] = False
            values += fine[:, ~rough].sum(axis=(1, 2))
            errors += change[:, ~rough].sum(axis=1)
            edges.append(starts[~rough])
            if not rough.any():
                break
            starts, coarse = halves[rough].ravel(), fine[:, rough].reshape(len(values), -1)
    return Integral(values, errors, np.sort(np.concatenate(edges)))


def _beyond(panels: Array) -> Array:
    """The outermost panel at each end that holds anything, unless the function stops short."""
    total = np.zeros(len(panels))
    for ordered in (panels, panels[:, ::-1]):
        first = (ordered > 0).argmax(axis=1)
        far_out = first < _FIRST_PANELS * 1.9 / (2 * SPAN)
        total += np.where(far_out, ordered[np.arange(len(panels)), first], 0)
    return total


def fixed_rule(domain: Domain, count: int) -> tuple[Array, Array]:
    """Nodes and weights of the trapezoid rule in the new variable, for products of domains."""
    t, step = np.linspace(-3.1, 3.1, count, retstep=True)
    x, slope = domain.points(t)
    return x, slope * step

"""The laws of independent draws: how to sample each, and its density or its probabilities."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf, lgamma, pi
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from numerics.errors import UnmeasurableError
from numerics.quadrature import Domain

Array = NDArray[Any]
Shape = tuple[int, int]
"""Replicas, and draws in each."""


class Sampler(Protocol):
    """Anything that the replica runner can draw from."""

    @property
    def cost(self) -> float:
        """The work of one draw, in draws from the uniform law."""

    @property
    def marginal(self) -> Finite | Continuous:
        """The law of one draw."""

    def draw(self, rng: Generator, shape: Shape) -> tuple[Array, ...]:
        """An array of draws for each variable."""


@runtime_checkable
class Continuous(Protocol):
    """A law with a density."""

    @property
    def domain(self) -> Domain:
        """Where the density is positive."""

    def density(self, x: Array) -> Array:
        """The density, which is zero outside the domain."""

    def distribution(self, x: Array) -> Array:
        """The chance of a draw at most x."""

    def quantile(self, q: Array) -> Array:
        """The inverse of `distribution`."""


@dataclass(frozen=True, eq=False)
class Finite:
    """Finitely many outcomes: a row of `values` for each variable, a column for each outcome."""

    values: Array
    chances: Array
    truncated: bool = False
    """Whether outcomes beyond the last, too unlikely ever to be drawn, are left out."""

    @property
    def cost(self) -> float:
        """The work of one draw, in draws from the uniform law."""
        return min(len(self.chances) / 4, 12) + 1 + len(self.values) / 2

    @property
    def marginal(self) -> Finite:
        """The law itself."""
        return self

    def outcomes(self, rng: Generator, shape: tuple[int, ...]) -> Array:
        """The numbers of random outcomes."""
        uniform, thresholds = rng.random(shape), np.cumsum(self.chances)[:-1]
        if len(thresholds) > 48:
            return np.searchsorted(thresholds, uniform, side="right")
        passed = np.zeros(shape, np.uint8)
        for threshold in thresholds:
            passed += (uniform >= threshold).view(np.uint8)
        return passed.astype(np.intp)

    def draw(self, rng: Generator, shape: Shape) -> tuple[Array, ...]:
        """An array of draws for each variable."""
        outcomes = self.outcomes(rng, shape)
        return tuple(row.take(outcomes) for row in self.values)

    def density(self, x: Array) -> Array:
        """The chance that the first variable is x."""
        equal = np.isclose(np.expand_dims(x, -1), self.values[0], rtol=1e-12, atol=0)
        return (equal * self.chances).sum(axis=-1)

    def distribution(self, x: Array) -> Array:
        """The chance that the first variable is at most x."""
        return ((np.expand_dims(x, -1) >= self.values[0]) * self.chances).sum(axis=-1)

    def quantile(self, q: Array) -> Array:
        """The least value at which `distribution` reaches q."""
        order = np.argsort(self.values[0])
        reached = np.searchsorted(np.cumsum(self.chances[order])[:-1], q - 1e-13)
        return self.values[0][order][reached]


@dataclass(frozen=True)
class Family:
    """A continuous law with parameters, which are the last arguments of each function."""

    draw: Callable[..., Array]
    log_density: Callable[..., Array]
    domain: Callable[..., Domain]
    in_scipy: Callable[..., Any]
    cost: float


def _uniform(rng: Generator, shape: Shape, a: float, b: float) -> Array:
    return rng.random(shape) if (a, b) == (0, 1) else rng.uniform(a, b, shape)


def _log_gamma_density(x: Array, shape: float, rate: float) -> Array:
    power = (shape - 1) * np.log(x) if shape != 1 else 0
    return power - rate * x + shape * math.log(rate) - lgamma(shape)


def _log_beta_density(x: Array, a: float, b: float) -> Array:
    powers = ((a - 1) * np.log(x) if a != 1 else 0 * x) + ((b - 1) * np.log1p(-x) if b != 1 else 0)
    return powers + lgamma(a + b) - lgamma(a) - lgamma(b)


def _log_normal_density(x: Array, mean: float, sd: float) -> Array:
    return -(((x - mean) / sd) ** 2) / 2 - math.log(sd * math.sqrt(2 * pi))


def _log_student_density(x: Array, f: float) -> Array:
    constant = lgamma((f + 1) / 2) - lgamma(f / 2) - math.log(f * pi) / 2
    return constant - (f + 1) / 2 * np.log1p(x * x / f)


FAMILIES = {
    "uniform": Family(
        _uniform,
        lambda x, a, b: np.full(np.shape(x), -math.log(b - a)),
        Domain,
        lambda stats, a, b: stats.uniform(a, b - a),
        1,
    ),
    "normal": Family(
        lambda rng, shape, mean, sd: rng.normal(mean, sd, shape),
        _log_normal_density,
        lambda mean, sd: Domain(centre=mean, width=sd),
        lambda stats, mean, sd: stats.norm(mean, sd),
        4,
    ),
    "exponential": Family(
        lambda rng, shape, rate: rng.exponential(1 / rate, shape),
        lambda x, rate: _log_gamma_density(x, 1, rate),
        lambda rate: Domain(0, inf, width=1 / rate),
        lambda stats, rate: stats.expon(scale=1 / rate),
        2,
    ),
    "gamma": Family(
        lambda rng, shape, k, rate: rng.gamma(k, 1 / rate, shape),
        _log_gamma_density,
        lambda k, rate: Domain(0, inf, width=k / rate),
        lambda stats, k, rate: stats.gamma(k, scale=1 / rate),
        7,
    ),
    "chi2": Family(
        lambda rng, shape, f: rng.chisquare(f, shape),
        lambda x, f: _log_gamma_density(x, f / 2, 1 / 2),
        lambda f: Domain(0, inf, width=f),
        lambda stats, f: stats.chi2(f),
        7,
    ),
    "beta": Family(
        lambda rng, shape, a, b: rng.beta(a, b, shape),
        _log_beta_density,
        lambda a, b: Domain(0, 1),
        lambda stats, a, b: stats.beta(a, b),
        14,
    ),
    "lognormal": Family(
        lambda rng, shape, m, s: np.exp(rng.normal(m, s, shape)),
        lambda x, m, s: np.where(x > 0, _log_normal_density(np.log(x), m, s) - np.log(x), -inf),
        lambda m, s: Domain(0, inf, width=math.exp(m)),
        lambda stats, m, s: stats.lognorm(s, scale=math.exp(m)),
        5,
    ),
    "cauchy": Family(
        lambda rng, shape, loc, scale: loc + scale * rng.standard_cauchy(shape),
        lambda x, loc, scale: _log_student_density((x - loc) / scale, 1) - math.log(scale),
        lambda loc, scale: Domain(centre=loc, width=scale),
        lambda stats, loc, scale: stats.cauchy(loc, scale),
        8,
    ),
    "student": Family(
        lambda rng, shape, f: rng.standard_t(f, shape),
        _log_student_density,
        lambda f: Domain(),
        lambda stats, f: stats.t(f),
        11,
    ),
}


@dataclass(frozen=True)
class Named:
    """A law of one of the `FAMILIES`.

    >>> Named("exponential", (2.0,)).density(np.array([-1.0, 0.0]))
    array([0., 2.])
    """

    family: str
    parameters: tuple[float, ...]

    @property
    def cost(self) -> float:
        """The work of one draw, in draws from the uniform law."""
        return FAMILIES[self.family].cost

    @property
    def marginal(self) -> Named:
        """The law itself."""
        return self

    @property
    def domain(self) -> Domain:
        """Where the density is positive."""
        return FAMILIES[self.family].domain(*self.parameters)

    def draw(self, rng: Generator, shape: Shape) -> tuple[Array, ...]:
        """The array of draws."""
        return (FAMILIES[self.family].draw(rng, shape, *self.parameters),)

    def density(self, x: Array) -> Array:
        """The density, which is zero outside the domain."""
        inside = (x >= self.domain.lower) & (x <= self.domain.upper)
        with np.errstate(all="ignore"):
            return np.where(
                inside, np.exp(FAMILIES[self.family].log_density(x, *self.parameters)), 0
            )

    def distribution(self, x: Array) -> Array:
        """The chance of a draw at most x."""
        return self._in_scipy.cdf(x)

    def quantile(self, q: Array) -> Array:
        """The inverse of `distribution`."""
        return self._in_scipy.ppf(q)

    @cached_property
    def _in_scipy(self) -> Any:
        from scipy import stats

        return FAMILIES[self.family].in_scipy(stats, *self.parameters)


@dataclass(frozen=True)
class Counting:
    """The Poisson law with this mean, or the binomial one if there is a number of `trials`."""

    mean: float
    trials: int | None = None
    cost = 12.0

    def draw(self, rng: Generator, shape: Shape) -> tuple[Array, ...]:
        """The array of draws."""
        if self.trials is None:
            return (rng.poisson(self.mean, shape).astype(float),)
        return (rng.binomial(self.trials, self.mean / max(self.trials, 1), shape).astype(float),)

    @cached_property
    def marginal(self) -> Finite:
        """The outcomes within 40 standard deviations, from the ratios of successive chances."""
        if self.mean in (0, self.trials):
            return Finite(np.array([[self.mean]]), np.ones(1))
        reach = 40 * math.sqrt(self.mean) + 120
        if reach > 1e6:
            raise UnmeasurableError("the law has too many outcomes to list")
        last = min(int(self.mean + reach), self.trials or inf)
        k = np.arange(max(0, int(self.mean - reach)), last + 1, dtype=float)
        rest = (self.trials - k[:-1]) / (self.trials - self.mean) if self.trials else 1
        logarithms = np.concatenate([[0], np.cumsum(np.log(self.mean * rest / k[1:]))])
        chances = np.exp(logarithms - logarithms.max())
        return Finite(k[np.newaxis], chances / chances.sum(), truncated=last != self.trials)

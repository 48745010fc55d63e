"""The three things that replicas are spent on: means, probabilities and quantiles."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numerics.confidence import FEWEST_EFFECTIVE, MISS, Z, binomial_bounds, rank_bounds, widened
from numerics.replicas import Runner, Trial

Array = NDArray[Any]

_MOST_INFLATION = 5


@dataclass(frozen=True)
class Reading:
    """What an experiment has found so far, for each of its quantities."""

    values: Array
    covariance: Array
    systematic: Array
    """Bounds on what more replicas will not cure: rounding, and the error of quadrature."""
    spread: Array
    """The covariance of a single replica with no controls, as a natural scale."""
    z: float = Z
    """How many standard errors make the interval."""
    shortfall: float = 0.0
    """The factor by which the replicas must grow, at a guess, before the interval is believed."""
    caution: float = math.inf
    """The factor by which the interval must widen to be believed in spite of a shortfall."""
    events: Array | bool = False
    """Which quantities are the chances of events."""


class Experiment(ABC):
    """Replicas of one trial, added a unit at a time."""

    most_replicas = math.inf

    def __init__(self, trial: Trial, runner: Runner) -> None:
        self.trial = trial
        self.runner = runner
        self.units = 0

    @property
    def replicas(self) -> int:
        """How many have been run."""
        return self.units * self.trial.unit

    def advance(self, replicas: float) -> None:
        """Run whole units until there are that many replicas in all, and enough to average."""
        wanted = min(max(replicas, FEWEST_EFFECTIVE), self.most_replicas)
        units = math.ceil(wanted / self.trial.unit)
        if units > self.units:
            self._absorb(self.runner.results(self.trial, self._reducer, range(self.units, units)))
            self.units = units

    @property
    @abstractmethod
    def _reducer(self) -> Any:
        """A picklable function from a unit's values to the little that is kept of them."""

    @abstractmethod
    def _absorb(self, results: Iterator[Any]) -> None: ...

    @abstractmethod
    def reading(self) -> Reading:
        """The estimates from the replicas so far."""


@dataclass(frozen=True, eq=False)
class Adjustment:
    """How observables, the first rows of a trial, are centred and cleared of the later rows.

    It is fitted on a pilot run and then held fixed, so the adjusted means have no bias.
    """

    centre: Array
    slopes: Array
    direction: Array
    """The combination of the observables that matters, whose tails are watched."""

    @classmethod
    def plain(cls, pilot: Reading, gradient: Array) -> Adjustment:
        """With no controls, for a function of the observables that has this gradient."""
        direction = np.nan_to_num(gradient.real + gradient.imag, posinf=0, neginf=0)
        if not direction.any():
            direction = 1 / np.sqrt(abs(pilot.spread.diagonal()) + 1e-200)
        return cls(pilot.values, np.zeros((len(direction), 0)), direction)

    @classmethod
    def fitted(cls, pilot: Array, direction: Array) -> Adjustment:
        """By least squares."""
        observed, controls = pilot[: len(direction)], pilot[len(direction) :]
        centred = pilot - pilot.mean(axis=1, keepdims=True)
        gram = centred @ centred[len(observed) :].T
        cross, square = gram[: len(observed)], gram[len(observed) :]
        norms = np.sqrt(square.diagonal())
        norms = np.where(norms > 1e-13 * norms.max(), norms, np.inf)
        inverse = np.linalg.pinv(square / np.outer(norms, norms), 1e-11, hermitian=True)
        slopes = (cross / norms) @ inverse / norms
        return cls(observed.mean(axis=1) - slopes @ controls.mean(axis=1), slopes, direction)

    def __call__(self, values: Array) -> Array:
        """The sums of the adjusted observables and their products, and of powers of the mix."""
        adjusted = values[: len(self.centre)] - self.centre[:, np.newaxis]
        if self.slopes.size:
            adjusted -= np.einsum("kc,cr->kr", self.slopes, values[len(self.centre) :])
        mix = np.einsum("k,kr->r", self.direction, adjusted)
        square = mix * mix
        powers = [square.sum(), np.einsum("r,r", square, mix), np.einsum("r,r", square, square)]
        pairs = np.einsum("ir,jr->ij", adjusted, adjusted).ravel()
        return np.concatenate([[values.shape[1]], powers, adjusted.sum(axis=1), pairs])

    def reading(self, sums: Array) -> Reading:
        """The estimates, from the sums over all the replicas."""
        count, k = sums[0], len(self.centre)
        mean, pairs = sums[4 : 4 + k] / count, sums[4 + k :].reshape(k, k) / count
        covariance = pairs - np.outer(mean, mean)
        m1, (m2, m3, m4) = self.direction @ mean, sums[1:4] / count
        second, third = m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        effective, skewness = count, 0.0
        if second > 1e-9 * m2 and not 0 < fourth < math.inf:  # The range of floats is exceeded.
            effective = 1.0
        elif second > 1e-9 * m2:
            effective, skewness = count * second**2 / fourth, third / second**1.5 / math.sqrt(count)
        shortfall, inflation, caution = FEWEST_EFFECTIVE / effective, 1.0, math.inf
        if self.slopes.size:
            # Controls take out the bulk and leave the tails, which may be far smaller than the
            # precision wanted. Such a remainder counts once its variance is raised to make up.
            # Past that the error grows steeply: 200-fold if one replica carries it all.
            inflation = min(max(shortfall, 1), _MOST_INFLATION)
            shortfall /= _MOST_INFLATION
            caution = shortfall**2
        return Reading(
            self.centre + mean,
            covariance * inflation / max(count - 1, 1),
            np.zeros(k),
            covariance,
            widened(skewness, max(effective * inflation, FEWEST_EFFECTIVE)),
            shortfall,
            caution,
        )


class Means(Experiment):
    """The expectations of some observables."""

    def __init__(
        self, trial: Trial, runner: Runner, adjustment: Adjustment, pilot: Reading
    ) -> None:
        super().__init__(trial, runner)
        self.adjustment = adjustment
        self.pilot = pilot
        self._sums: Any = 0.0

    @property
    def _reducer(self) -> Adjustment:
        return self.adjustment

    def _absorb(self, results: Iterator[Array]) -> None:
        for sums in results:
            self._sums = self._sums + sums

    def reading(self) -> Reading:
        """The estimates from the replicas so far."""
        found = self.adjustment.reading(self._sums)
        spread = self.pilot.spread if self.adjustment.slopes.size else found.spread
        # An event that has always, or never, happened may yet do otherwise.
        unvaried = self.pilot.events & (found.covariance.diagonal() <= 1e-6 / self.replicas**2)
        unseen = unvaried * -math.log(MISS / 2) / self.replicas
        found = replace(found, systematic=self.pilot.systematic + unseen, spread=spread)
        direction = self.adjustment.direction
        scatter = math.sqrt(abs(direction @ found.covariance @ direction) * self.replicas)
        # What scatters by no more than its rounding has no tails to worry about.
        return (
            replace(found, shortfall=0.0)
            if scatter <= abs(direction) @ self.pilot.systematic
            else found
        )


class Frequencies(Experiment):
    """The probabilities of events, each of them an output that is 0 or 1."""

    def __init__(self, trial: Trial, runner: Runner) -> None:
        super().__init__(trial, runner)
        self.hits = np.zeros(len(trial.program.outputs))

    @property
    def _reducer(self) -> Any:
        return _row_sums

    def _absorb(self, results: Iterator[Array]) -> None:
        self.hits += sum(results)

    def reading(self) -> Reading:
        """The first event's frequency, with an interval that holds the exact binomial one."""
        hits, trials = int(self.hits[0]), self.replicas
        low, high = binomial_bounds(hits, trials)
        p = hits / trials
        error = math.sqrt(max(hits, 1) * max(trials - hits, 1) / trials**3)
        reach = max(p - low, high - p)
        return Reading(np.array([p]), np.array([[error**2]]), np.zeros(1), np.eye(1), reach / error)


def _row_sums(values: Array) -> Array:
    return values.sum(axis=1)


class Ranks(Experiment):
    """A quantile, between two order statistics whatever the law."""

    most_replicas = 1 << 23

    def __init__(self, trial: Trial, runner: Runner, level: float) -> None:
        super().__init__(trial, runner)
        self._level = level
        self._values = np.empty(0)

    @property
    def _reducer(self) -> Any:
        return np.ravel

    def _absorb(self, results: Iterator[Array]) -> None:
        self._values = np.concatenate([self._values, *results])

    def reading(self) -> Reading:
        """The estimate from the replicas so far."""
        count, q = self.replicas, self._level
        below, above = rank_bounds(count, q)
        ranks = np.array([below, count * q, above, count / 4, count * 0.75])
        ranks = (np.ceil(ranks).astype(np.intp) - 1).clip(0, count - 1)
        self._values.partition(np.unique([*ranks, count - 1]))
        low, value, high, first, third = self._values[ranks]
        return Reading(
            np.array([np.nan if np.isnan(self._values[-1]) else value]),
            np.array([[(max(value - low, high - value) / Z) ** 2]]),
            np.array([1e-13 * abs(value)]),
            np.array([[(third - first) ** 2]]),
            shortfall=math.log(MISS / 2) / (count * math.log(min(max(q, 1 - q), 1 - 1e-12))),
        )

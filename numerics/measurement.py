"""A function of the results of several experiments: its error, and the cheapest way to cut it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numerics.evaluation import evaluate
from numerics.experiments import Experiment, Reading
from numerics.formula import Program

Array = NDArray[Any]


@dataclass(frozen=True)
class Estimate:
    """A measured value, and how far it can be off."""

    value: complex
    error: float
    """The standard error."""
    reach: float
    """Half the confidence interval, with the curvature of the function allowed for."""
    systematic: float
    """A bound on rounding and on the error of quadrature."""
    doubt: float
    """The measured size of what the method leaves out."""
    spread: float
    """How much the contribution of a single replica varies."""
    magnitude: float
    """The size of the terms that add up to the value."""
    trusted: bool
    """Whether the tails are light enough for the interval to be believed."""
    caution: float = math.inf
    """If they are not, the factor by which it must widen."""

    def widened(self) -> Estimate:
        """The estimate with an interval that can be believed, if there is a finite one."""
        if self.trusted or math.isinf(self.caution):
            return self
        error, reach = self.caution * self.error, self.caution * self.reach
        return replace(self, error=error, reach=reach, trusted=True)


UNDEFINED = Estimate(complex(nan), nan, nan, nan, nan, nan, nan, trusted=False)


@dataclass(frozen=True)
class Outer:
    """A program of the experiments' quantities. Outputs after the first count as doubt."""

    program: Program
    names: tuple[str, ...]

    def __call__(self, points: Array) -> Array:
        """A row for each output, at each column of `points`."""
        columns = {name: row[:, np.newaxis] for name, row in zip(self.names, points, strict=True)}
        blank = {"": np.zeros((points.shape[1], 1))}
        return np.array(evaluate(self.program, columns or blank))

    def around(self, centre: Array, moves: Array) -> tuple[Array, Array]:
        """The odd and even parts of the change when the inputs move by each column of `moves`."""
        points = centre[:, np.newaxis] + np.hstack([np.zeros((len(centre), 1)), moves, -moves])
        values = self(points)[0]
        up, down = np.split(values[1:] - values[0], 2)
        # At the edge of the function's domain, as for the root of a variance of zero.
        up, down = np.where(np.isnan(up), -down, up), np.where(np.isnan(down), -up, down)
        return (up - down) / 2, (up + down) / 2

    def gradient(self, readings: Sequence[Reading]) -> list[Array]:
        """The derivatives with respect to the quantities of each reading."""
        centre = np.concatenate([reading.values for reading in readings])
        errors = np.sqrt(abs(np.concatenate([r.covariance.diagonal() for r in readings])))
        steps = np.maximum(1e-3 * errors, 1e-7 * abs(centre)) + 1e-150
        slopes = self.around(centre, np.diag(steps))[0] / steps
        return np.split(slopes, np.cumsum([len(reading.values) for reading in readings])[:-1])


@dataclass
class Measurement:
    """Experiments, numbers that need none, and the function of them all that is wanted."""

    outer: Outer
    experiments: Sequence[Experiment]
    known: Reading
    """The last inputs of the function, which come from quadrature."""
    _needs: list[tuple[float, float]] = field(default_factory=list)

    @property
    def replicas(self) -> int:
        """How many have been run in all."""
        return sum(experiment.replicas for experiment in self.experiments)

    @property
    def spent(self) -> float:
        """The work so far, in uniform draws."""
        return sum(e.replicas * e.trial.cost for e in self.experiments)

    def estimate(self) -> Estimate:
        """The value from the replicas so far; at least one unit of each experiment is run."""
        with np.errstate(all="ignore"):
            for experiment in self.experiments:
                experiment.advance(1)
            return self._propagate([*(e.reading() for e in self.experiments), self.known])

    def _propagate(self, readings: list[Reading]) -> Estimate:
        centre = np.concatenate([reading.values for reading in readings])
        value, *doubts = self.outer(centre[:, np.newaxis])[:, 0]
        if not all(np.isfinite(r.covariance).all() for r in readings) or not np.isfinite(value):
            return UNDEFINED
        variance = curvature = spread = magnitude = 0.0
        self._needs, start = [], 0
        for reading, slopes in zip(readings, self.outer.gradient(readings), strict=True):
            moves = np.zeros((len(centre), len(reading.values)))
            moves[start : start + len(slopes)] = reading.z * _root(reading.covariance)
            odd, even = self.outer.around(centre, moves)
            square = float((abs(odd) ** 2).sum())
            self._needs.append((square, reading.shortfall))
            variance += square / reading.z**2
            curvature += abs(even).sum()
            spread += abs(slopes @ reading.spread @ slopes.conjugate())
            magnitude += abs(slopes) @ (
                abs(reading.values) + np.sqrt(abs(reading.spread.diagonal()))
            )
            start += len(slopes)
        bounds = np.concatenate([reading.systematic for reading in readings])
        found = Estimate(
            complex(value),
            math.sqrt(variance),
            math.sqrt(sum(square for square, _ in self._needs)) + float(curvature),
            float(sum(abs(part).sum() for part in self.outer.around(centre, np.diag(bounds)))),
            float(sum(map(abs, doubts))),
            math.sqrt(spread),
            float(magnitude),
            all(reading.shortfall <= 1 for reading in readings),
            max((r.caution for r in readings if r.shortfall > 1), default=1.0),
        )
        bounded = math.isfinite(found.reach + found.systematic + found.doubt + found.spread)
        return found if bounded else UNDEFINED

    def plan(self, shrink: float) -> list[float]:
        """Replicas for each experiment, to divide the last estimate's interval by `shrink`.

        They go where they buy the most (Neyman's allocation), and to tails not yet explored.
        """
        pairs = list(zip(self.experiments, self._needs, strict=False))
        target = sum(square for _, (square, _) in pairs) / shrink**2
        total = sum(math.sqrt(square * e.replicas * e.trial.cost) for e, (square, _) in pairs)
        return [
            max(
                math.sqrt(square * e.replicas / e.trial.cost) * total / target if target else 0,
                e.replicas * (max(1.7 * shortfall, 2) if shortfall > 1 else 1),
            )
            for e, (square, shortfall) in pairs
        ]

    def price(self, plan: Sequence[float]) -> float:
        """The work in all, once `plan` is carried out."""
        costs = (experiment.trial.cost for experiment in self.experiments)
        return sum(map(math.prod, zip(plan, costs, strict=True)))

    def advance(self, plan: Sequence[float], budget: float) -> bool:
        """Carry out as much of `plan` as keeps the work within `budget`; say if any was."""
        before, price = self.spent, self.price(plan)
        share = min(1.0, (budget - before) / (price - before)) if price > before else 0.0
        for experiment, replicas in zip(self.experiments, plan, strict=True):
            experiment.advance(experiment.replicas + share * (replicas - experiment.replicas))
        return self.spent > before


def _root(covariance: Array) -> Array:
    """Columns that are independent moves of one standard error, however unequal the scales."""
    errors = np.sqrt(abs(covariance.diagonal()))
    safe = np.where(errors > 0, errors, 1)
    variances, axes = np.linalg.eigh(covariance / np.outer(safe, safe))
    return errors[:, np.newaxis] * axes * np.sqrt(variances.clip(0))

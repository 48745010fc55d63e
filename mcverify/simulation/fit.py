"""A goodness-of-fit test for a whole law: ``pdf(T, y)`` or ``cdf(T, y)`` with y left free.

A pilot run cuts the range into cells of about equal chance. Each cell's count is then held to
exact binomial bounds, and the law is confirmed when every cell's chance is pinned down.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sympy import And, Eq, Expr, Float, Rational, Symbol

from derivations import operators as op
from derivations.cases import parameters_in
from derivations.evaluation import holds
from derivations.model import Model
from derivations.outcomes import Derived
from mcverify.results import Simulation, Status
from mcverify.simulation.comparison import LOOKS, Finding
from mcverify.simulation.compiler import compile_formula
from mcverify.simulation.densities import LOOK, atoms, is_discrete
from mcverify.simulation.design import Design
from mcverify.simulation.instances import Case
from mcverify.simulation.translation import Translation
from numerics.confidence import Z, binomial_bounds
from numerics.errors import UnmeasurableError
from numerics.evaluation import evaluate
from numerics.experiments import Frequencies
from numerics.quadrature import Domain, integrate

CELLS = 8


class _Cell(NamedTuple):
    event: Expr
    chance: float
    error: float
    """Of the predicted chance."""


def free_point(subject: Expr, model: Model) -> Symbol | None:
    """The symbol y, if the subject is a density or a distribution function at a free y."""
    if not isinstance(subject, op.Density | op.Distribution):
        return None
    estimator, point = subject.args
    taken = parameters_in(
        estimator, op.N, *(a for law in model.laws_in(subject) for a in law.arguments)
    )
    return point if point in parameters_in(point) and point not in taken else None


def goodness_of_fit(
    case: Case, derived: Derived, point: Symbol, size: int, budget: float
) -> Finding:
    """Compare the frequencies in the cells with the chances that the derived law gives them."""
    bench = case.bench(size)
    estimator, draws = Translation(Design(bench), size, True).sampled(case.subject.args[0])
    law = _Law(case, derived, point, size)
    values = bench.glance(estimator, draws, LOOK)
    if not np.isfinite(values).all():
        raise UnmeasurableError("the estimator is undefined or infinite on some samples")
    cells = law.cells(estimator, values)
    if not cells:
        raise UnmeasurableError("the estimator hardly ever falls where the formula is to hold")
    counts = Frequencies(bench.trial([cell.event for cell in cells], draws), bench.stream())
    chances, errors = np.array([cell[1:] for cell in cells]).T
    precision = bench.precision / (1 + bench.precision)
    status: Status = "weak"
    replicas = 1.0
    for _ in range(LOOKS):
        counts.advance(replicas)
        total, seen = counts.replicas, counts.hits / counts.replicas
        low, high = np.array([binomial_bounds(int(hits), total) for hits in counts.hits]).T
        slack = errors + precision / 100 * abs(chances)
        furthest = np.maximum(high - chances, chances - low) + slack
        detectable = float((furthest / np.maximum(chances, 1e-300)).max())
        if ((chances < low - slack) | (chances > high + slack)).any():
            status = "conflicts"
        elif detectable <= precision:
            status = "confirms"
        rarest = max(seen.min(), 1 / total)
        replicas = max(((Z + 2.5) / precision) ** 2 * (1 - rarest) / rarest, 1.5 * total)
        if status != "weak" or replicas * counts.trial.cost > budget:
            break
    noise = np.sqrt(np.maximum(counts.hits, 1) * np.maximum(total - counts.hits, 1) / total**3)
    shown = (
        int((abs(seen - chances) / noise).argmax()) if status == "conflicts" else len(cells) // 2
    )
    simulation = Simulation(
        status,
        float(seen[shown]),
        float(noise[shown]),
        float(chances[shown]),
        size if case.depends_on_size else None,
        total,
        detectable,
        reason=f"goodness of fit in {len(cells)} cells; the figures are the chance of one of them",
    )
    return Finding(simulation, needed=replicas * counts.trial.cost)


class _Law(NamedTuple):
    """The derived density or distribution function, in one case."""

    case: Case
    derived: Derived
    point: Symbol
    size: int

    def cells(self, estimator: Expr, values: NDArray[Any]) -> list[_Cell]:
        """Events of about equal chance, within the range where the formula is to hold."""
        cumulative = isinstance(self.case.subject, op.Distribution)
        if is_discrete(values):
            places, shares = atoms(values)
            order = np.argsort(-shares, kind="stable")
            common = [_simplest(v) for v in places[order[shares[order] >= shares.max() / 4]]]
            chosen = [v for v in common if self._covers(v)][:CELLS]
            events = [estimator <= v if cumulative else Eq(estimator, v) for v in chosen]
            return [
                _Cell(op.indicator(event), self._at(v), 0.0)
                for event, v in zip(events, chosen, strict=True)
            ]
        edges = self._edges(values)
        if cumulative:  # The first cell reaches down to minus infinity, which pins the constant.
            levels, edges = [0.0, *map(self._at, edges[1:])], [-math.inf, *edges[1:]]
            chances = [(high - low, 0.0) for low, high in pairwise(levels)]
        else:
            chances = self._integrals(edges)
        return [
            _Cell(op.indicator(_between(estimator, low, high)), *chance)
            for (low, high), chance in zip(pairwise(edges), chances, strict=True)
        ]

    def _edges(self, values: NDArray[Any]) -> list[float]:
        """Quantiles of the longest run of the values that the formula covers."""
        grid = np.quantile(values, np.linspace(0.002, 0.998, 4 * CELLS + 1))
        runs = "".join("x" if self._covers(v) else " " for v in grid)
        longest = max(runs.split(" "), key=len)
        inside = grid[runs.index(longest) :][: len(longest)]
        return np.unique(inside[:: max(1, min(4, len(inside) - 1))]).tolist()

    def _with(self, value: float | Expr) -> Case:
        values = (*self.case.instance.values, (self.point, Rational(value)))
        return replace(self.case, instance=replace(self.case.instance, values=values))

    def _covers(self, value: float | Expr) -> bool:
        model, exact = self.case.model, Rational(value)
        relations = [c for c in (*model.constraints, *self.derived.conditions) if c.has(self.point)]
        return (
            bool(exact.is_integer or not self.point.is_integer)
            and exact in model.range_of(self.point)
            and all(holds(c, self._with(value).at(self.size)) for c in relations)
        )

    def _at(self, value: float | Expr) -> float:
        found = self._with(value).value(self.derived.value, self.size)
        if found is None:
            raise UnmeasurableError("the derived law is not a number everywhere in its range")
        return found.real

    def _integrals(self, edges: Sequence[float]) -> list[tuple[float, float]]:
        """The integral of the derived density over each cell, and its error."""
        formula = self.case.at(self.size).value(self.derived.value)
        lows, widths = np.array(edges[:-1])[:, np.newaxis], np.diff(edges)[:, np.newaxis]
        try:
            program = compile_formula(formula, per_draw=True)
        except UnmeasurableError:
            program = None
        if program and self.size < 16:  # A longer alternating sum needs more digits than these.
            found = integrate(
                lambda u: (
                    widths * evaluate(program, {self.point.name: lows + widths * u})[0].real + 0 * u
                ),
                Domain(0, 1),
            )
            if (found.errors < 1e-6).all():
                return list(zip(found.values, found.errors, strict=True))
        rules = [np.polynomial.legendre.leggauss(count) for count in (5, 8)]
        coarse, fine = (
            np.vectorize(self._at)(lows + widths * (x + 1) / 2) @ w * widths[:, 0] / 2
            for x, w in rules
        )
        return list(zip(fine, 10 * abs(fine - coarse), strict=True))


def _simplest(value: float) -> Expr:
    """The fraction that a sum of discrete values stands for."""
    return Rational(value).limit_denominator(10**6)


def _between(estimator: Expr, low: float, high: float) -> Expr:
    below = estimator <= Float(high, 17)
    return below if math.isinf(low) else And(estimator > Float(low, 17), below)

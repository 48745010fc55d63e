"""The points for a figure: a quantity against N, and the histogram of an estimator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sympy import Expr

from derivations import operators as op
from derivations.instances import Instance
from derivations.model import Model
from derivations.outcomes import Derived
from mcverify.settings import Settings
from mcverify.simulation.densities import atoms, is_discrete
from mcverify.simulation.design import Design
from mcverify.simulation.instances import Case, cases
from mcverify.simulation.sharpening import CHEAP, sharpen
from mcverify.simulation.translation import Translation, is_mixed, needs_samples
from numerics.errors import UnmeasurableError
from numerics.measurement import Estimate

_POINT_ERROR = 0.02
"""The relative error that a point on a curve aims at."""
_HISTOGRAM_REPLICAS = 50_000


@dataclass(frozen=True)
class Curve:
    """A quantity at those of the sizes asked for where its error bar can be trusted."""

    sizes: tuple[int, ...]
    estimates: tuple[float, ...]
    errors: tuple[float, ...]
    _case: Case

    @property
    def instance(self) -> Instance:
        """What stood in for symbolic laws, functions and parameters."""
        return self._case.instance

    @property
    def description(self) -> str:
        """The instance in words."""
        return self._case.description

    def predict(self, expression: Expr, size: float) -> float:
        """A derived or claimed value in the same instance; NaN if it has none at that size."""
        exact = expression.xreplace({d: d.value for d in expression.atoms(op.Rounded)})
        value = self._case.value(exact, size)
        return math.nan if value is None else value.real


@dataclass(frozen=True)
class Histogram:
    """The density of the central 99% of an estimator's values, with its standard errors.

    If the estimator is `discrete`, the `edges` are its values and `density` their chances.
    """

    edges: tuple[float, ...]
    density: tuple[float, ...]
    errors: tuple[float, ...]
    discrete: bool
    size: int
    replicas: int
    instance: Instance
    description: str


def curve(
    subject: Expr,
    model: Model,
    sizes: Sequence[int],
    settings: Settings,
    derived: Derived | None = None,
) -> Curve | None:
    """Measure a quantity at, or just above, each size; None if it cannot be done at any.

    `derived` serves only to keep the sizes and the parameters inside its conditions.
    """
    if op.is_random(subject) or not subject.has(op.Operator):
        return None
    try:
        conditions = derived.conditions if derived else ()
        case = next(cases(subject, replace(model, size=None), settings, conditions))
    except UnmeasurableError:
        return None
    admissible = sorted({n for n in map(case.size_from, sizes) if n is not None})
    points = [(n, p.value.real, p.error) for n in admissible if (p := _point(case, n))]
    if not points:
        return None
    measured, estimates, errors = zip(*points, strict=True)
    return Curve(measured, estimates, errors, case)


def _point(case: Case, size: int) -> Estimate | None:
    design = Design(case.bench(size), is_mixed(case.subject))
    try:
        translation = Translation(design, size, needs_samples(case.subject))
        measurement = design.measurement(translation.outer(case.subject))
        found = measurement.estimate()
        for stage in range(4):
            wanted = _POINT_ERROR * max(abs(found.value), found.error)
            if math.isnan(wanted) or (found.trusted and found.error <= wanted):
                break
            plan = measurement.plan(max(1.1 * found.error / wanted, 1) if wanted else 1)
            if stage == 0 and wanted and measurement.price(plan) > CHEAP:
                sharpen(design, measurement, wanted)
            else:
                measurement.advance(plan, case.budget / 8)
            found = measurement.estimate()
    except UnmeasurableError:
        return None
    return found if found.trusted else None


def histogram(
    estimator: Expr, model: Model, size: int, settings: Settings, bins: int = 40
) -> Histogram | None:
    """The law of an estimator on samples of this size or just above; None if it has none."""
    try:
        case = next(cases(estimator, replace(model, size=None), settings))
        size = size if case.admits(size) else case.size_from(size) or size
        bench = case.bench(size)
        ready = Translation(Design(bench), size, by_quadrature=True).sampled(case.subject)
        values = bench.glance(*ready, _HISTOGRAM_REPLICAS)
    except UnmeasurableError:
        return None
    replicas, values = len(values), values[np.isfinite(values)]
    if len(values) < replicas / 2:
        return None
    low, high = np.quantile(values, [0.005, 0.995], method="nearest")
    edges, shares = atoms(values)
    central = (edges >= low - 1e-9 * abs(low)) & (edges <= high + 1e-9 * abs(high))
    discrete = is_discrete(values) and central.sum() <= 2 * bins
    if discrete:
        edges, counts, widths = edges[central], shares[central] * len(values), 1.0
    else:
        counts, edges = np.histogram(values, bins, (low, high))
        widths = edges[1] - edges[0]
    heights = np.array([counts, np.sqrt(counts * (1 - counts / replicas))]) / (replicas * widths)
    density, errors = map(tuple, heights.tolist())
    return Histogram(
        tuple(edges.tolist()),
        density,
        errors,
        bool(discrete),
        size,
        replicas,
        case.instance,
        case.description,
    )

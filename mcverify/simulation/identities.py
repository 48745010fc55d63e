"""A quantity that is itself random: both of its forms are evaluated on the same samples."""

from __future__ import annotations

import numpy as np
from sympy import Abs, Add, Expr, Tuple, re

from derivations.approximate import with_estimates
from derivations.operators import Draw, Statistic
from derivations.outcomes import Derived
from mcverify.results import Simulation, Status
from mcverify.simulation.comparison import Finding
from mcverify.simulation.compiler import outermost
from mcverify.simulation.design import Design
from mcverify.simulation.instances import Case
from mcverify.simulation.translation import Translation
from numerics.errors import UnmeasurableError

SAMPLES = 1000
_ROUNDING, _GROSS = 1e-8, 1e-4
"""Relative differences that rounding explains, and that it cannot."""


def on_every_sample(case: Case, derived: Derived, size: int) -> Finding:
    """Whether the subject equals its derived form on each of many samples."""
    if not derived.exact:
        raise UnmeasurableError("a random quantity is compared only with an exact form")
    other = with_estimates(case.instance.specialise(derived.value))
    return equal_on_samples(case, case.subject, other, size)


def equal_on_samples(case: Case, left: Expr, right: Expr, size: int) -> Finding:
    """Compare two random expressions, on the scale of the terms that make them up."""
    bench = case.bench(size)
    translation = Translation(Design(bench), size, by_quadrature=True)
    left, right = translation.resolved(left), translation.resolved(right)
    terms = [*Add.make_args(left), *Add.make_args(right)]
    if right == 0 and not left.is_Add:
        terms += outermost(Tuple(left), Statistic, Draw)
    sizes = (Abs(e, evaluate=False) for e in (Add(left, -right, evaluate=False), *terms))
    trial = bench.trial([re(left, evaluate=False), re(right, evaluate=False), *sizes], size)
    replicas = int(min(SAMPLES, case.budget / 10 / trial.cost))
    values = trial.run(bench.stream().generator(), replicas)
    values = values[:, np.isfinite(values).all(axis=0)]
    if values.shape[1] < replicas / 2:
        raise UnmeasurableError("the quantity is undefined on most samples")
    scales = values[3:].sum(axis=0)
    differences = values[2] / (scales + np.median(scales) + 1e-300)
    status: Status = "weak"
    reason = "the two forms differ on a few samples, perhaps by rounding"
    if (differences <= _ROUNDING).mean() >= 0.99:
        status, reason = "confirms", "the two forms agree on every sample, up to rounding"
    elif (differences > _GROSS).mean() > 0.05:
        status, reason = "conflicts", "the two forms differ on the same samples"
    shown = (
        int(differences.argmax())
        if status == "conflicts"
        else int(np.argsort(scales)[len(scales) // 2])
    )
    simulation = Simulation(
        status,
        float(values[0, shown]),
        float(_ROUNDING * scales[shown]),
        float(values[1, shown]),
        size if case.depends_on_size else None,
        values.shape[1],
        _GROSS,
        reason=f"{reason}; the figures are those of one sample",
    )
    return Finding(simulation)

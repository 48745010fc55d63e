"""The checks, before a conflict is reported, that the draws can stand for their law.

The tails of a sample say nothing about an event that never occurred in it, and a floating-point
draw says nothing about the digits that it lacks.
"""

from __future__ import annotations

import numpy as np
from sympy import Expr, I, Max, Min, Piecewise, S, Tuple

from derivations import operators as op
from mcverify.simulation.bench import Bench
from mcverify.simulation.compiler import IN_MEANS, outermost
from mcverify.simulation.design import Design
from numerics.confidence import FEWEST_EFFECTIVE, Z
from numerics.evaluation import evaluate
from numerics.laws import Finite
from numerics.measurement import Measurement

_MOST_DRAWS = 1 << 20
_NUDGE = 1e-14


def overlooks_something(design: Design, measurement: Measurement) -> bool:
    """Whether the samples of some experiment on means are too few to stand for their law."""
    return any(
        _misses_weight(design.bench, list(observables), experiment.replicas * size)
        or _misses_branch(design.bench, list(observables), size, experiment.replicas)
        for (size, observables), experiment in zip(
            design.means.items(), measurement.experiments, strict=False
        )
    )


def hangs_on_last_digits(design: Design) -> bool:
    """Whether moving the continuous draws by their rounding changes some observable markedly."""
    bench = design.bench
    for observable, size in design.observables:
        trial, rng = bench.trial([observable], size), bench.stream().generator()
        draws = trial.sample(rng, min(trial.chunk, 1024))
        moved = dict(draws)
        for names, law in trial.sources:
            for name in () if isinstance(law.marginal, Finite) else draws.keys() & names:
                moved[name] = draws[name] * (1 - _NUDGE) + np.finfo(float).tiny
        with np.errstate(all="ignore"):
            before, after = (np.array(evaluate(trial.program, d), complex) for d in (draws, moved))
            if abs(after - before).mean() > 1e-3 * abs(before).mean():
                return True
    return False


def _misses_weight(bench: Bench, observables: list[Expr], draws: int) -> bool:
    """Whether so many draws fail to reproduce, by quadrature, the mean of something averaged."""
    statistics = Tuple(*observables).atoms(op.Mean, *IN_MEANS)
    functions = {*observables, *(function for s in statistics for function in s.args)}
    simple = (f for f in functions if f.has(op.Draw) and not f.has(op.Statistic, op.Bound, op.N, I))
    for function in sorted(simple, key=str):
        (figure,) = bench.expect(function)
        values = bench.glance(function, 1, min(draws, _MOST_DRAWS))
        noise = 1.5 * Z * values.std() / len(values) ** 0.5 + 1e-12 * abs(figure.value)
        if abs(values.mean() - figure.value) > noise + figure.error:
            return True
    return False


def _misses_branch(bench: Bench, observables: list[Expr], size: int, replicas: int) -> bool:
    """Whether a choice that depends on the whole sample hardly ever goes one of its ways."""
    choices = [
        choice
        for choice in outermost(Tuple(*observables), Piecewise, Max, Min, op.Statistic)
        if not isinstance(choice, op.Statistic) and choice.has(op.Statistic)
    ]
    conditions = [
        condition
        for choice in choices
        for condition in (
            [piece.cond for piece in choice.args]
            if isinstance(choice, Piecewise)
            else [argument >= choice.args[0] for argument in choice.args[1:]]
        )
        if condition is not S.true
    ]
    for condition in conditions:
        taken = bench.glance(op.indicator(condition), size, min(replicas, _MOST_DRAWS))
        if min(np.sum(taken), np.sum(1 - taken)) < FEWEST_EFFECTIVE:
            return True
    return False

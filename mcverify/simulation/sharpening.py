"""Gives an experiment control variates, when plain averaging would take too long."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from sympy import Dummy, Expr, Float, I, Integer, Mul, Tuple

from derivations.operators import Block, Bound, Draw, Mean, N, Statistic, Without
from mcverify.simulation.bench import Bench
from mcverify.simulation.compiler import (
    IN_MEANS,
    PARTS,
    Compiler,
    compile_formula,
    outermost,
)
from mcverify.simulation.design import Design
from mcverify.simulation.translation import Translation
from numerics.controls import Controls, monomials, products
from numerics.errors import UnmeasurableError
from numerics.experiments import Adjustment, Means, Reading
from numerics.formula import Builder
from numerics.measurement import Measurement

CHEAP = 1.5e7
"""Work, in uniform draws, that is not worth trying to avoid."""

_HIGHEST_DEGREE, _MOST_CONTROLS, _MOST_FEATURES = 6, 64, 7
_LEAST_PRECISE = 1e-7
"""The largest error in the mean of a control, as a fraction of its standard deviation."""


def sharpen(design: Design, measurement: Measurement, error: float) -> None:
    """Replace each experiment on means by the one that reaches this standard error soonest."""
    experiments = list(measurement.experiments)
    for k, (size, observables) in enumerate(design.means.items()):
        best = experiments[k]
        assert isinstance(best, Means)
        least = _price(best, best.reading(), best.replicas, error)
        if size == 1 or least <= CHEAP:
            continue
        for rival, reading, replicas in _controlled(design.bench, list(observables), best, least):
            measurement.overhead += 3 * replicas * rival.trial.cost
            price = _price(rival, reading, replicas, error)
            if price < least:
                experiments[k], least = rival, price
            if least <= CHEAP:
                break
    measurement.experiments = experiments


def _price(experiment: Means, reading: Reading, replicas: int, error: float) -> float:
    """The work that an experiment needs, judging by a reading from that many replicas."""
    direction = experiment.adjustment.direction
    variance = abs(direction @ reading.covariance @ direction)
    return replicas * experiment.trial.cost * max(variance / error**2, 2 * reading.shortfall)


def _controlled(
    bench: Bench, observables: list[Expr], plain: Means, price: float
) -> Iterator[tuple[Means, Reading, int]]:
    """Experiments with ever more controls, each with a reading on replicas that it did not fit."""
    size, features = plain.trial.size, _features(bench, observables)
    count, in_use = len(features), plain.adjustment.slopes.shape[1]
    highest = max(
        (
            d
            for d in range(1, _HIGHEST_DEGREE + 1)
            if d < 3 or len(products(count, d)) <= _MOST_CONTROLS
        )
        if count
        else [0]
    )
    # Distinct draws of a chain are not independent, so only its linear controls have mean zero.
    degrees = [1] if bench.chains(*observables) else sorted({2, min(4, highest), highest})
    for degree in (d for d in degrees if count and len(products(count, d)) > in_use):
        terms = monomials(count, degree)
        figures = bench.expect(*(Mul(*(features[k] for k in term)) for term in terms))
        imprecision = max(figure.error / (1 + abs(figure.value)) for figure in figures)
        if not imprecision < _LEAST_PRECISE:
            return
        ties = bench.ties(*observables)
        moments = {term: figure.value.real for term, figure in zip(terms, figures, strict=True)}
        controls = Controls(compile_formula(*features, per_draw=True, ties=ties), moments, degree)
        build = Builder()
        compiler = Compiler(build, ties=ties)
        outputs = [*map(compiler.emit, observables), *controls.on_sample(build, size)]
        for blocks, singled in _layouts(observables, size):
            outputs += controls.on_blocks(build, size, blocks, singled)
        trial = replace(plain.trial, program=build.program(outputs))
        third = int(
            min(
                10 * len(outputs) + 100 + 2e5 / trial.cost,
                min(bench.budget / 10, price / 4) / trial.cost,
            )
        )
        if third < 2 * len(outputs):
            return
        values = trial.run(bench.stream().generator(), 3 * third)
        if not np.isfinite(values).all():
            return
        direction = plain.adjustment.direction
        trained = Adjustment.fitted(values[:, third:], direction)
        reading = trained.reading(trained(values[:, :third]))
        slack = np.sqrt(abs(plain.pilot.spread.diagonal())) * (1e-9 + imprecision * size**0.5)
        pilot = replace(plain.reading(), systematic=plain.pilot.systematic + slack)
        yield (
            Means(trial, bench.stream(), Adjustment.fitted(values, direction), pilot),
            reading,
            third,
        )


def _features(bench: Bench, observables: Sequence[Expr]) -> list[Expr]:
    """Functions of one draw whose means the observables follow: centred, scaled, independent."""
    try:
        candidates = list(dict.fromkeys(_averaged(bench, Tuple(*observables))))
    except UnmeasurableError:
        return []
    candidates = [f for f in candidates if f.has(Draw) and not f.has(N, Bound, I)]
    if not candidates:
        return []
    values = bench.trial(candidates, 1).run(bench.stream().generator(), 2048)
    features, basis = [], []
    for function, row, figure in zip(candidates, values, bench.expect(*candidates), strict=True):
        deviation = rest = row - row.mean()
        for axis in basis:
            rest = rest - (rest @ axis) * axis
        norm = math.sqrt(rest @ rest)
        if (
            1e-6 * math.sqrt(deviation @ deviation) + 1e-12 * abs(row[0])
            < norm
            < math.inf
            > figure.error
        ):
            basis.append(rest / norm)
            features.append((function - Float(figure.value.real, 17)) / Float(row.std()))
    return features[:_MOST_FEATURES]


def _averaged(bench: Bench, estimator: Expr) -> Iterator[Expr]:
    """What each mean averages, with inner statistics at their limits; and its derivatives."""
    for statistic in outermost(estimator, Statistic):
        if type(statistic) in IN_MEANS:
            yield from _averaged(bench, IN_MEANS[type(statistic)](*statistic.args))
            continue
        function = statistic.args[0]
        yield from _averaged(bench, function)
        if isinstance(statistic, Mean):
            design = Design(bench)
            inner = {s: Dummy(real=True) for s in outermost(function, Statistic)}
            limits = {
                dummy: design.filled(Translation(design, 1, by_quadrature=True).settled(s))
                for s, dummy in inner.items()
            }
            general = function.xreplace(inner)
            smooth = [dummy for dummy in limits if general.is_rational_function(dummy)]
            yield from (f.xreplace(limits) for f in (general, *map(general.diff, smooth)))


def _layouts(observables: Sequence[Expr], size: int) -> list[tuple[int, list[int]]]:
    """How the observables cut the sample, and which blocks they name; one way at most."""
    parts = outermost(Tuple(*observables), *PARTS)
    counts = {int(part.args[-1].xreplace({N: Integer(size)})) for part in parts}
    if len(counts) != 1 or not 1 < min(counts) < size:
        return []
    named = {p.args[1] for p in parts if isinstance(p, Block | Without) and p.args[1].is_Integer}
    return [(min(counts), sorted(map(int, named))[:3])]

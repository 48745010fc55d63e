"""Gives an experiment control variates, when plain averaging would take too long."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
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
from mcverify.simulation.limits import limit_of
from numerics.controls import HIGHEST_DEGREE, Controls, across_blocks, products
from numerics.errors import UnmeasurableError
from numerics.experiments import Adjustment, Means, Reading
from numerics.formula import Builder
from numerics.measurement import Measurement

CHEAP = 1.5e7
"""Work, in uniform draws, that is not worth trying to avoid."""

_MOST_CONTROLS, _MOST_FEATURES = 90, 7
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
            price = _price(rival, reading, replicas, error)
            if price < least:
                experiments[k], least = rival, price
            if least <= max(CHEAP, 6 * replicas * rival.trial.cost):  # A further pilot costs more.
                break
    measurement.experiments = experiments


def exact_value(design: Design, outer: Expr) -> Expr | None:
    """The value of a function of the design's inputs, if it can be had to six digits or so.

    That takes quadrature alone, or polynomials in means, whose noise the controls remove.
    """
    observables = Tuple(*(observable for table in design.means.values() for observable in table))
    plain = observables.xreplace({s: Dummy() for s in outermost(observables, Mean, *IN_MEANS)})
    if not (
        design.has_only_means and all(p.is_polynomial() and not p.has(Statistic) for p in plain)
    ):
        return None
    measurement = design.measurement(outer)
    found = measurement.estimate()
    if found.error:
        sharpen(design, measurement, 1e-7 * found.magnitude)
        found = measurement.estimate()
    if not (
        found.trusted
        and found.reach + found.systematic <= 1e-5 * (abs(found.value) + 1e-2 * (not design.means))
    ):
        return None
    return Float(found.value.real, 17) + I * Float(found.value.imag, 17)


def _price(experiment: Means, reading: Reading, replicas: int, error: float) -> float:
    """The work that an experiment needs, judging by a reading from that many replicas."""
    direction = experiment.adjustment.direction
    variance = abs(direction @ reading.covariance @ direction)
    scatter = math.sqrt(variance * replicas)
    tails = 0 if scatter <= abs(direction) @ experiment.pilot.systematic else reading.shortfall
    if tails > 1:  # Either the tails are explored, or the interval is widened for them.
        tails = min(2 * tails, variance * (reading.caution / error) ** 2)
    return replicas * experiment.trial.cost * max(variance / error**2, tails)


def _levels(features: int, blocks: int) -> list[tuple[int, int, int]]:
    """Ever larger sets of controls: the weight and the degree of each, and how many there are."""

    def count(most: int, degree: int) -> int:
        within = products(features, most, degree)
        return len(across_blocks(within, most, blocks) if blocks else within)

    most, limit = 2, _MOST_CONTROLS * (2 if blocks else 1)
    while most < 2 * HIGHEST_DEGREE - 1 and count(most + 1, HIGHEST_DEGREE) <= limit:
        most += 1
    levels = [(3, 2), (4 if blocks else 7, 4), (most, HIGHEST_DEGREE)]
    return [(w, degree, count(w, degree)) for w, degree in levels if w <= most or degree == 2]


def _controlled(
    bench: Bench, observables: list[Expr], current: Means, price: float
) -> Iterator[tuple[Means, Reading, int]]:
    """Experiments with ever more controls, each with a reading on replicas that it did not fit."""
    size, features = current.trial.size, _features(bench, observables)
    if not features:
        return
    ties, direction = bench.ties(*observables), current.adjustment.direction
    blocks, singled = _layout(observables, size)
    # Distinct draws of a chain are not independent, so only its linear controls have mean zero.
    chained = bool(bench.chains(*observables))
    in_use = current.adjustment.slopes.shape[1]
    for most, degree, count in (
        [(1, 1, len(features))] if chained else _levels(len(features), blocks)
    ):
        if count <= in_use:
            continue
        in_use, chosen = count, products(len(features), most, degree)
        terms = sorted({monomial for product in chosen for monomial in product})
        figures = bench.expect(*(Mul(*(features[k] for k in term)) for term in terms))
        imprecision = max(figure.error / (1 + abs(figure.value)) for figure in figures)
        if not imprecision < _LEAST_PRECISE:
            return
        moments = {term: figure.value.real for term, figure in zip(terms, figures, strict=True)}
        controls = Controls(compile_formula(*features, per_draw=True, ties=ties), chosen, moments)
        build = Builder()
        outputs = list(map(Compiler(build, ties=ties).emit, observables))
        if blocks:
            outputs += controls.on_blocks(build, size, blocks, most, singled)
        else:
            outputs += controls.on_sample(build, size)
        trial = replace(current.trial, program=build.program(outputs))
        affordable = min(bench.budget / 10, price / 4) / trial.cost
        ample = 8 * len(outputs) + 100 + 2e5 / trial.cost
        third = int(min(ample, max(3 * len(outputs) + 8, CHEAP / 6 / trial.cost), affordable))
        if third < 2 * len(outputs):
            return
        values = trial.run(bench.stream().generator(), 3 * third)
        if not np.isfinite(values).all():
            return
        trained = Adjustment.fitted(values[:, third:], direction)
        plain = current.reading()
        slack = np.sqrt(abs(plain.spread.diagonal())) * (1e-9 + imprecision * size**0.5)
        pilot = replace(plain, systematic=plain.systematic + slack)
        rival = Means(trial, bench.stream(), Adjustment.fitted(values, direction), pilot)
        yield rival, trained.reading(trained(values[:, :third])), third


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
    features = []
    basis: list[NDArray[np.float64]] = []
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
            limits = {dummy: design.filled(limit_of(design, s)) for s, dummy in inner.items()}
            general = function.xreplace(inner)
            smooth = [dummy for dummy in limits if general.is_rational_function(dummy)]
            yield from (f.xreplace(limits) for f in (general, *map(general.diff, smooth)))


def _layout(observables: Sequence[Expr], size: int) -> tuple[int, list[int]]:
    """The number of blocks, if the observables cut the sample in one way, and those they name."""
    parts = outermost(Tuple(*observables), *PARTS)
    counts = {int(part.args[-1].xreplace({N: Integer(size)})) for part in parts}
    if len(counts) != 1 or not 1 < min(counts) < size:
        return 0, []
    named = {p.args[1] for p in parts if isinstance(p, Block | Without) and p.args[1].is_Integer}
    return min(counts), sorted(map(int, named))[:3]

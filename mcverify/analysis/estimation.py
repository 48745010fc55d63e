"""One expression on the data: its jackknife, and the three propagation formulas beside it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
from sympy import Add, Basic, Expr, Rational

from derivations.operators import Draw, N, Statistic
from mcverify.analysis.changes import Change, Changes
from mcverify.analysis.means import Means
from mcverify.analysis.recipe import Recipe
from mcverify.analysis.records import Estimate
from mcverify.analysis.remainders import UndefinedError, normalised
from mcverify.analysis.summary import shortness
from numerics import jackknife
from numerics.autocorrelation import Correlation, correlation, suitable_blocks
from numerics.jackknife import Array

Blocks = int | Literal["N"] | None

MOST_STORED = 2**23
"""How many partial estimates are held at once, unless one series of them is longer."""
USUAL_WORK, MOST_WORK = 10**8, 3 * 10**9
"""Rows times blocks for a mean that is computed afresh for each block: by default, and at most."""
FEWEST_BLOCKS = 20
"""The default is not lowered below this to save work."""


def estimate(
    text: str, formula: Expr, columns: Mapping[Draw, Array], size: int, blocks: Blocks
) -> tuple[Estimate, list[str]]:
    """The estimate with its errors, and warnings; raises `UndefinedError` if it has no value."""
    means = Means(columns, size)
    whole = means.of(formula)
    value = float(whole.value)
    if not math.isfinite(value):
        raise UndefinedError("it overflows")
    inputs = {statistic: means.of(statistic) for statistic in _outermost(formula)}
    measured = _correlation(means.recipe, whole, list(inputs.values()))
    count, choice = _choose_blocks(blocks, measured, means)
    slopes = _gradient(formula, inputs, size)
    parts = [slope * change.total for slope, change in zip(slopes, inputs.values(), strict=False)]
    series = _deviations(means.recipe, [whole.rest, whole.total, Add(*parts), *parts], count)
    bias = next(unit * float(jackknife.bias(values, size)) for unit, values in series)
    error, propagated, *errors = (
        unit * math.sqrt(jackknife.variance(values, size)) for unit, values in series
    )
    result = Estimate(
        expression=text,
        formula=formula,
        estimate=value,
        bias=_defined(bias + 0.0),
        corrected=_defined(value - bias),
        error=_defined(error),
        blocks=count,
        blocks_chosen=choice,
        tau_int=measured.tau_int if measured else None,
        error_propagated=_defined(propagated) if slopes else None,
        error_independent=_defined(math.hypot(*errors)) if slopes else None,
        error_worst=_defined(sum(errors)) if slopes else None,
    )
    return result, list(_warnings(result, measured, size, chosen=blocks is None))


def _outermost(node: Basic) -> dict[Expr, None]:
    if isinstance(node, Statistic):
        return {node: None}
    return {statistic: None for part in node.args for statistic in _outermost(part)}


def _gradient(formula: Expr, inputs: Mapping[Expr, Change], size: int) -> list[Rational]:
    """The derivative with respect to each input; none at a kink."""
    changes = Changes(Recipe(size), {N: Change(Rational(size))})
    symbols = [changes.recipe.supply(lambda _: np.empty(0)) for _ in inputs]
    for (statistic, change), symbol in zip(inputs.items(), symbols, strict=True):
        changes.inputs[statistic] = Change(change.value, symbol)
    linear = changes.of(formula).linear
    return [linear.coeff(symbol) for symbol in symbols] if changes.is_smooth else []


def _deviations(recipe: Recipe, sums: Sequence[Expr], blocks: int) -> Iterator[tuple[float, Array]]:
    """Each sum of changes for every block left out, as a unit and an array in that unit."""
    together = max(MOST_STORED // blocks, 1)
    for first in range(0, len(sums), together):
        units, formulas = zip(*map(normalised, sums[first : first + together]), strict=True)
        symbols = [recipe.define(formula) for formula in formulas]
        table = np.empty((len(symbols), blocks))
        for stretch in recipe.stretches(blocks):
            for values, symbol in zip(table, symbols, strict=True):
                values[stretch.blocks] = stretch[symbol]
        yield from zip(map(float, units), table, strict=True)


def _correlation(recipe: Recipe, whole: Change, inputs: Sequence[Change]) -> Correlation | None:
    """That of each row's share in the linearised expression, or of the slowest input if none."""
    sums = [whole.linear] if whole.linear != 0 else [change.linear for change in inputs]
    measured = [correlation(values) for _, values in _deviations(recipe, sums, recipe.size)]
    return max(filter(None, measured), key=lambda m: m.memory, default=None)


def _choose_blocks(blocks: Blocks, measured: Correlation | None, means: Means) -> tuple[int, str]:
    """The number of blocks, and the reason for it."""
    size = means.recipe.size
    work = size * len(means.recomputed)
    if blocks is not None:
        count = size if blocks == "N" else blocks
        if work * count > MOST_WORK:
            raise UndefinedError(
                "a mean in it must be computed afresh for each block, which takes too long "
                f"for {count} blocks; ask for at most {max(MOST_WORK // work, 2)}"
            )
        return count, "as asked"
    count = suitable_blocks(measured, size)
    if work and count > (affordable := max(USUAL_WORK // work, FEWEST_BLOCKS)):
        return affordable, "no more, as a mean must be computed afresh for each"
    if measured is None or not measured.window:
        return count, "as the rows show no autocorrelation"
    source = "tau_int" if measured.memory == measured.tau_int else "window/10"
    return count, f"about sqrt(N/tau), with tau = {source} = {measured.memory:.3g}"


def _warnings(
    result: Estimate, measured: Correlation | None, size: int, chosen: bool
) -> Iterator[str]:
    name = result.expression
    if result.error is None or result.bias is None:
        yield f"{name} is undefined without one of the blocks, so it has no jackknife"
    if result.error_propagated is None:
        yield f"{name} has no derivative at these means, and the jackknife is unreliable there"
    if measured is None or not measured.window:
        return
    if chosen and (short := shortness(measured)):
        yield f"{name}: {short}"
    distinct = abs(measured.tau_int - 0.5) > 2 * measured.tau_int_error
    if not chosen and distinct and size / result.blocks < 5 * measured.memory:
        yield (
            f"{name}: the blocks are too short for tau_int = {measured.tau_int:.3g}, so the error "
            f"is too {'small' if measured.tau_int > 0.5 else 'large'}; "
            f"{suitable_blocks(measured, size)} blocks would suit"
        )


def _defined(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None

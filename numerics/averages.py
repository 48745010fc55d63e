"""Expectations of functions of one draw, by sums and quadrature and with no sampling."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numerics.evaluation import evaluate
from numerics.formula import Program
from numerics.laws import Continuous, Finite
from numerics.quadrature import fixed_rule, integrate
from numerics.replicas import Source

Array = NDArray[Any]
Rule = tuple[tuple[str, ...], Array, Array]
"""Names of columns, a row of nodes for each, and the weights."""

_MOST_NODES = 300_000


def expectations(program: Program, sources: Sequence[Source]) -> tuple[Array, Array]:
    """The expectation of each output, and its error, which is infinite if there is no telling.

    One continuous variable is integrated adaptively; several need a smooth function.
    """
    marginals = [(source.names, source.law.marginal) for source in sources]
    finite = [(names, law) for names, law in marginals if isinstance(law, Finite)]
    smooth = [(names, law) for names, law in marginals if not isinstance(law, Finite)]
    sums: list[Rule] = [(names, law.values, law.chances) for names, law in finite]
    outcomes = float(np.prod([len(law.chances) for _, law in finite], dtype=float))
    nodes = min(int((_MOST_NODES / outcomes) ** (1 / max(len(smooth), 1))), 301)
    if nodes < (30 if smooth else 1):
        return np.full(len(program.outputs), np.nan), np.full(len(program.outputs), np.inf)
    with np.errstate(all="ignore"):
        if len(smooth) == 1:
            values, errors = _adaptive(program, *smooth[0], sums)
        else:
            terms = _terms(program, [*sums, *(_rule(*law, nodes) for law in smooth)])
            values, errors = _total(terms), 1e-15 * _total(abs(terms))
            if smooth:
                coarse = [*sums, *(_rule(*law, nodes * 3 // 4) for law in smooth)]
                errors += 10 * abs(_total(_terms(program, coarse)) - values)
            for axis, (_, law) in enumerate(finite):
                errors += 100 * law.truncated * _total(abs(terms.take(-1, axis=axis + 1)))
    return values, np.where(np.isfinite(errors + abs(values)), errors, np.inf)


def _adaptive(
    program: Program, names: tuple[str, ...], law: Continuous, sums: list[Rule]
) -> tuple[Array, Array]:
    def integrand(x: Array) -> Array:
        terms = _terms(program, [*sums, (names, np.array([x, x]), law.density(x))])
        return terms.reshape(len(terms), -1, len(x)).sum(axis=1)

    found = integrate(integrand, law.domain)
    return found.values, found.errors


def _rule(names: tuple[str, ...], law: Continuous, count: int) -> Rule:
    x, weights = fixed_rule(law.domain, count)
    return names, np.array([x, x]), weights * law.density(x)


def _terms(program: Program, rules: list[Rule]) -> Array:
    """Each output times the weight, on the grid with one axis for each rule."""
    grid = np.indices([len(weights) for _, _, weights in rules])
    columns: dict[str, Array] = {}
    weight = np.ones(grid.shape[1:])
    for (names, nodes, weights), index in zip(rules, grid, strict=True):
        columns |= {name: row[index.ravel()] for name, row in zip(names, nodes, strict=False)}
        weight *= weights[index]
    flat = weight.ravel()
    terms = [np.where(flat > 0, values * flat, 0) for values in evaluate(program, columns)]
    return np.reshape(terms, (len(terms), *weight.shape))


def _total(terms: Array) -> Array:
    return terms.reshape(len(terms), -1).sum(axis=1)

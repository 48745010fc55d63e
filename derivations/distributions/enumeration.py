"""The law of any estimator under finite laws at a given size, by listing the samples."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement, product

from sympy import Add, Basic, Expr, Mul, S, nan, zoo

from derivations.distributions.variates import Variate, atomic
from derivations.laws.finite import weighted_points
from derivations.model import Model
from derivations.operators import (
    Block,
    Draw,
    Mean,
    N,
    SampleCovariance,
    SampleVariance,
    Statistic,
    Without,
    loose_draws,
    uses_sample,
)
from derivations.outcomes import NoMethodError

_MOST_SAMPLES = 3000
_LARGEST_SIZE = 2000

_Point = tuple[tuple[Draw, Expr], ...]
"""A value for each variable."""


@lru_cache(maxsize=1 << 12)
def _put(function: Basic, point: _Point, size: int) -> Expr:
    return function.xreplace({**dict(point), N: S(size)})


@lru_cache(maxsize=1 << 12)
def _holds_statistic(node: Basic) -> bool:
    return uses_sample(node)


class _Sample:
    """A sample, given as runs of equal draws."""

    def __init__(self, runs: list[tuple[_Point, int]]) -> None:
        self.runs, self.size = runs, sum(count for _, count in runs)
        self.known: dict[Basic, Expr] = {}

    def value(self, node: Basic, point: _Point) -> Expr:
        """The value of an expression whose loose draws are at `point`."""
        if not _holds_statistic(node):
            return _put(node, point, self.size)
        if not isinstance(node, Statistic):
            return node.func(*(self.value(argument, point) for argument in node.args))
        if node not in self.known:
            self.known[node] = self._statistic(node)
        return self.known[node]

    def _mean(self, g: Expr) -> Expr:
        return Add(*(count * self.value(g, point) for point, count in self.runs)) / self.size

    def _statistic(self, node: Statistic) -> Expr:
        if isinstance(node, Mean):
            return self._mean(node.args[0])
        if isinstance(node, SampleVariance | SampleCovariance):
            g, h = node.args[0], node.args[-1]
            return (self._mean(g * h) - self._mean(g) * self._mean(h)) * self.size / (self.size - 1)
        if isinstance(node, Block | Without) and not loose_draws(node.args[0]):
            index, blocks = (_put(argument, (), self.size) for argument in node.args[1:])
            if index.is_Integer and blocks.is_Integer and self.size % blocks == 0:
                start, end = (self.size // blocks * k for k in (index - 1, index))
                inside, outside = self.runs[start:end], self.runs[:start] + self.runs[end:]
                return _Sample(inside if isinstance(node, Block) else outside).value(
                    node.args[0], ()
                )
        raise NoMethodError("this statistic cannot be evaluated on a listed sample")


def _samples(kinds: int, size: int, ordered: int) -> Iterator[tuple[list[tuple[int, int]], int]]:
    """Each sample as runs of outcomes, with its multiplicity. The first draws keep their order."""
    for head in product(range(kinds), repeat=ordered):
        for tail in map(Counter, combinations_with_replacement(range(kinds), size - ordered)):
            ways = math.factorial(size - ordered) // math.prod(map(math.factorial, tail.values()))
            yield [*((kind, 1) for kind in head), *tail.items()], ways


def listed_values(estimator: Expr, model: Model) -> list[tuple[Expr, Expr]] | None:
    """The value and the probability on each sample, or None if there are too many samples."""
    involved, size = model.laws_in(estimator), model.size if uses_sample(estimator) else 1
    if size is None or size > _LARGEST_SIZE or any(law.is_chain for law in involved):
        return None
    if estimator.has(N) and size != model.size:
        return None
    tables = [weighted_points(law) for law in involved]
    kinds = math.prod(map(len, tables))
    ordered = size if estimator.has(Block, Without) else int(bool(loose_draws(estimator)))
    if (
        not kinds
        or kinds**ordered * math.comb(size - ordered + kinds - 1, kinds - 1) > _MOST_SAMPLES
    ):
        return None
    variables = [x for law in involved for x in law.variables]
    points, chances = [], []
    for rows in product(*tables):
        points.append(tuple(zip(variables, (v for values, _ in rows for v in values), strict=True)))
        chances.append(_put(Mul(*(chance for _, chance in rows)), (), size))
    values = []
    for runs, ways in _samples(kinds, size, ordered):
        sample = _Sample([(points[kind], count) for kind, count in runs])
        try:
            value = sample.value(estimator, sample.runs[0][0])
        except TypeError as error:
            raise NoMethodError("the condition is undefined on samples that can occur") from error
        values.append((value, Mul(ways, *(chances[kind] ** count for kind, count in runs))))
    return values


def enumerated(estimator: Expr, model: Model) -> Variate | None:
    """The law of the estimator, or None if the samples cannot be listed."""
    values = listed_values(estimator, model)
    if values and any(value.has(nan, zoo) or value.is_real is False for value, _ in values):
        raise NoMethodError("the quantity is undefined on samples that can occur")
    return None if values is None else atomic(values)

"""Control variates whose mean is zero by independence alone.

A bias of order 1/N lies under noise of order 1/sqrt(N), and the jackknife's under far more. Take
functions of one draw with known means. Over *distinct* draws, the average of a product of them
(a U-statistic) has the product of those means for its expectation, at every N and with no
expansion. Such averages span the polynomials in the sample means, so those up to degree d take
out the noise of a smooth estimator down to order N^(-(d+1)/2).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from math import perm, prod

from numerics.formula import Builder, Program

Monomial = tuple[int, ...]
"""The numbers of the features that are multiplied at one draw, in order and with repeats."""
Product = tuple[Monomial, ...]
"""Monomials that are each taken at a different draw."""


def monomials(features: int, degree: int) -> list[Monomial]:
    """The monomials of degree 1 to `degree`."""
    return [
        monomial
        for k in range(1, degree + 1)
        for monomial in combinations_with_replacement(range(features), k)
    ]


def products(features: int, degree: int) -> list[Product]:
    """The products of total degree 1 to `degree`.

    >>> products(1, 2)
    [((0,),), ((0,), (0,)), ((0, 0),)]
    """

    def extend(choices: Sequence[Monomial], left: int) -> Iterator[Product]:
        for k, monomial in enumerate(choices):
            if len(monomial) > left:
                return
            yield (monomial,)
            yield from ((monomial, *rest) for rest in extend(choices[k:], left - len(monomial)))

    return [tuple(sorted(product)) for product in extend(monomials(features, degree), degree)]


@dataclass(frozen=True)
class Controls:
    """The controls made from some centred features: functions of one draw with mean zero."""

    features: Program
    moments: Mapping[Monomial, float]
    """The expectation of each monomial up to `degree`."""
    degree: int

    def on_sample(self, build: Builder, size: int) -> list[int]:
        """Add the steps of the controls for a sample of this size."""
        sums = _DistinctSums(build, build.include(self.features), size)
        return [
            build.step(
                "subtract",
                sums.average(product),
                build.constant(prod(map(self.moments.get, product))),
            )
            for product in products(len(self.features.outputs), self.degree)
            if len(product) <= size
        ]

    def on_blocks(
        self, build: Builder, size: int, blocks: int, singled: Sequence[int]
    ) -> list[int]:
        """Add controls for an estimator that treats blocks as units, and some of them apart.

        There are the controls within a block, averaged and for each block that is `singled` out,
        and products over distinct blocks in which some block's mean stands alone.
        """
        count = build.constant(blocks)
        part, index = build.part("blocks", count), build.step("index", count, detail=0)
        places = [index, *map(build.constant, singled)]
        within = [
            build.read("pick", "blocks", count, control, place)
            for control in self.on_sample(part, size // blocks)
            for place in places
        ]
        means = [
            build.read("pick", "blocks", count, part.step("mean", feature), index)
            for feature in part.include(self.features)
        ]
        sums = _DistinctSums(build, means, blocks, index)
        return [build.step("average", control, index) for control in within] + [
            sums.average(product)
            for product in products(len(means), self.degree)
            if 1 < len(product) <= blocks and min(map(len, product)) == 1
        ]


@dataclass(frozen=True)
class _DistinctSums:
    """Sums over distinct draws, from plain sums by inclusion and exclusion."""

    build: Builder
    features: Sequence[int]
    size: int
    index: int | None = None
    """The index that runs over the draws, if they are the blocks of an average."""
    known: dict[Product, int] = field(default_factory=dict)

    def average(self, product: Product) -> int:
        tuples = self.build.constant(float(perm(self.size, len(product))))
        return self.build.step("divide", self._sum(product), tuples)

    def _sum(self, product: Product) -> int:
        if product not in self.known:
            self.known[product] = self._several(product) if product[1:] else self._one(*product)
        return self.known[product]

    def _one(self, monomial: Monomial) -> int:
        step = self.build.step
        value = self.build.fold("multiply", (self.features[k] for k in monomial))
        mean = step("mean", value) if self.index is None else step("average", value, self.index)
        return step("multiply", mean, self.build.constant(self.size))

    def _several(self, product: Product) -> int:
        # Let the last factor run over all draws, then take away those that the others are at.
        rest, last = product[:-1], product[-1]
        total = self.build.step("multiply", self._sum(rest), self._sum((last,)))
        for k, monomial in enumerate(rest):
            merged = (*rest[:k], tuple(sorted(monomial + last)), *rest[k + 1 :])
            total = self.build.step("subtract", total, self._sum(tuple(sorted(merged))))
        return total

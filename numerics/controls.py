"""Control variates whose mean is zero by independence alone.

A bias of order 1/N lies under noise of order 1/sqrt(N), and the jackknife's under far more. Take
functions of one draw with known means. Over *distinct* draws, the average of a product of them
(a U-statistic) has the product of those means for its expectation, at every N and with no
expansion. These are the terms of Hoeffding's decomposition. One of `weight` w enters a smooth
estimator at order N^(-w/2), so all those up to w take its noise down to N^(-(w+1)/2).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations_with_replacement
from math import perm, prod

from numerics.formula import Builder, Program

Monomial = tuple[int, ...]
"""The numbers of the features that are multiplied at one draw, in order and with repeats."""
Product = tuple[Monomial, ...]
"""Monomials that are each taken at a different draw."""

HIGHEST_DEGREE = 6


def weight(product: Product) -> int:
    """Each factor is a mean, of order 1/sqrt(N); two at the same draw cost that much again."""
    return sum(2 * len(monomial) - 1 for monomial in product)


def _multisets(weights: Sequence[int], most: int, start: int = 0) -> Iterator[tuple[int, ...]]:
    """The multisets of positions in ascending `weights` whose weights add up to `most` or less."""
    for k in range(start, len(weights)):
        if weights[k] > most:
            return
        yield (k,)
        yield from ((k, *rest) for rest in _multisets(weights, most - weights[k], k))


@lru_cache(maxsize=256)
def products(features: int, most: int, degree: int = HIGHEST_DEGREE) -> tuple[Product, ...]:
    """The products of at most this weight and this total degree, the lightest first.

    >>> products(1, 3)
    (((0,),), ((0,), (0,)), ((0,), (0,), (0,)), ((0, 0),))
    """
    monomials = [
        monomial
        for k in range(1, min((most + 1) // 2, degree) + 1)
        for monomial in combinations_with_replacement(range(features), k)
    ]
    chosen = _multisets([weight((monomial,)) for monomial in monomials], most)
    found = (tuple(sorted(monomials[k] for k in choice)) for choice in chosen)
    return tuple(sorted((p for p in found if sum(map(len, p)) <= degree), key=weight))


def across_blocks(within: Sequence[Product], most: int, blocks: int) -> list[tuple[int, ...]]:
    """The choices among the products `within` a block that can be taken at distinct blocks."""
    return [
        c for c in _multisets([*map(weight, within)], most) if len(c) <= min(blocks, HIGHEST_DEGREE)
    ]


@dataclass(frozen=True)
class Controls:
    """The controls made from some features: functions of one draw, centred on their means."""

    features: Program
    products: Sequence[Product]
    moments: Mapping[Monomial, float]
    """The expectation of each monomial in the products."""

    def on_sample(self, build: Builder, size: int) -> list[int]:
        """Add the steps of the controls for a sample of this size."""
        return list(self._steps(build, size).values())

    def on_blocks(
        self, build: Builder, size: int, blocks: int, most: int, singled: Sequence[int]
    ) -> list[int]:
        """Add the controls, up to weight `most`, for an estimator that treats blocks as units.

        Blocks are independent too, so the controls of distinct blocks multiply into further
        ones. A block that is `singled` out has its own as well.
        """
        count = build.constant(blocks)
        index = build.step("index", count, detail=0)
        within = self._steps(build.part("blocks", count), size // blocks)

        def at(place: int) -> list[int]:
            return [build.read("pick", "blocks", count, step, place) for step in within.values()]

        sums = _DistinctSums(build, at(index), blocks, index)
        choices = across_blocks(list(within), most, blocks)
        joint = [sums.average(tuple((k,) for k in choice)) for choice in choices]
        return joint + [step for block in singled for step in at(build.constant(block))]

    def _steps(self, build: Builder, size: int) -> dict[Product, int]:
        sums = _DistinctSums(build, build.include(self.features), size)
        return {
            product: build.step(
                "subtract",
                sums.average(product),
                build.constant(prod(self.moments[monomial] for monomial in product)),
            )
            for product in self.products
            if len(product) <= size
        }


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

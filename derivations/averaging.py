"""The expectation of a polynomial in fluctuations, for independent draws.

Cumulants add over independent terms, so the joint cumulant of r means is that of one draw over
N**(r-1). Blocks are independent too, and so the same rule applies once more, one level up.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from sympy import Expr, S

from derivations.cumulants import Cumulants, Group, Moments, order
from derivations.fluctuations import (
    FIRST,
    BlockAverage,
    BlockSpread,
    Fluctuation,
    Fluctuations,
    Spread,
)
from derivations.operators import N
from derivations.outcomes import NoMethodError
from derivations.polynomials import Series

_ALL = ""
"""The scope of an average over all units; the scope of a single unit is its index, as text."""


def _group(items: Iterable[tuple[Any, int]]) -> Group:
    counts: Counter[Any] = Counter()
    for item, count in items:
        counts[item] += count
    return tuple(sorted(counts.items()))


class Averager:
    """Takes expectations of the series that one `Fluctuations` has made."""

    def __init__(self, source: Fluctuations) -> None:
        self.source = source
        self.limit = source.limit
        self.draw_cumulant: Callable[[Group], Series] = Cumulants(
            lambda group: source.expected(sum(function * k for function, k in group))
        )
        self.moment = cache(self._moment)
        self._over_draws = cache(self._make_over_draws)
        self._over_blocks = cache(self._make_over_blocks)

    def __call__(self, series: Series) -> Series:
        """The expectation of a series."""
        return series.mapped(self._image, self.limit)

    def random_part(self, monomial: int) -> int:
        """The factor of a monomial that is random."""
        return self.source.generators.part(
            monomial, lambda key: not isinstance(key, Expr) or self.source.is_drawn(key)
        )

    def _image(self, monomial: int) -> tuple[int, Series]:
        factor = self.random_part(monomial)
        return factor, self.moment(factor)

    def _moment(self, monomial: int) -> Series:
        factors = self.source.generators.factors(monomial)
        owners = {o for key, _ in factors if (o := self.source.owner(key)) is not None}
        blocks = {key.blocks for key, _ in factors if isinstance(key, BlockSpread | BlockAverage)}
        units = {owner: S.One if owner == FIRST else owner for owner in owners}
        indices = {*units.values()} | {
            key.index for key, _ in factors if isinstance(key, BlockSpread)
        }
        if len(blocks) + bool(owners) > 1:
            raise NoMethodError("it mixes two different ways of cutting the sample into blocks")
        if len(indices) > 1 and not all(index.is_Integer for index in indices):
            raise NoMethodError("it is not known whether two symbolic block indices differ")
        if blocks:
            return self._over_blocks(blocks.pop())(
                _group((_block_item(key), k) for key, k in factors)
            )
        spreads = [((_ALL, key.function), k) for key, k in factors if isinstance(key, Spread)]
        singles = [
            ((str(units[owner]), self.source.owned(monomial, owner)[1]), 1) for owner in owners
        ]
        return self._over_draws(N)(_group(spreads + singles))

    def _make_over_draws(self, size: Expr) -> Moments:
        """Moments of the spreads of means over `size` draws, and of single draws among them."""

        def cumulant(group: Group) -> Series:
            if order(group) == 1 and group[0][0][0] == _ALL:
                return Series.term(0, 0)
            return _of_units(group, self.draw_cumulant, share, self.limit)

        share = self.source.expand(S.One / size)
        return Moments(cumulant, lambda group: max(0, _shares(group)) * share.valuation, self.limit)

    def _make_over_blocks(self, blocks: Expr) -> Moments:
        """Moments of averages over blocks, and of single blocks."""

        def block_moment(group: Group) -> Series:
            spreads = (((_ALL, f), k * count) for product, count in group for f, k in product)
            return self._over_draws(N / blocks)(_group(spreads))

        share, block_cumulant = (
            self.source.expand(S.One / blocks),
            Cumulants(block_moment, self.limit),
        )
        return Moments(
            lambda group: _of_units(group, block_cumulant, share, self.limit), limit=self.limit
        )


def _block_item(key: Fluctuation) -> tuple[str, Group]:
    """A generator as a scope and a product of spreads within one block."""
    if isinstance(key, BlockAverage):
        return _ALL, key.functions
    return str(key.index) if isinstance(key, BlockSpread) else _ALL, ((key.function, 1),)


def _shares(group: Group) -> int:
    """The power of 1/units in a joint cumulant: one for each average, less one for their sum."""
    averages = sum(count for (scope, _), count in group if scope == _ALL)
    return averages - (averages == order(group))


def _of_units(group: Group, unit: Callable[[Group], Series], share: Series, limit: float) -> Series:
    """The joint cumulant of averages over independent units, and of single units."""
    if len({scope for (scope, _), _ in group} - {_ALL}) > 1:
        return Series.term(0, 0)
    variables = _group((variable, count) for (_, variable), count in group)
    return unit(variables).times(share.power(_shares(group), limit), limit)

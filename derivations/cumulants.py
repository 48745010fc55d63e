"""Joint moments from joint cumulants, and back.

Both directions rest on one recursion. Single out one variable of a product; its moment is the
sum, over the groups of variables that hold this one, of the cumulant of the group times the
moment of the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from itertools import product
from math import comb, inf, prod
from typing import Any

from derivations.polynomials import Series

Group = tuple[tuple[Any, int], ...]
"""Random variables, each with the number of times that it occurs, in a fixed order."""


def order(group: Group) -> int:
    """The number of variables in a group, repeats included."""
    return sum(count for _, count in group)


def splits(group: Group) -> Iterator[tuple[Group, Group, int]]:
    """Each part that holds the first variable, with the rest and the number of ways to pick it.

    >>> for part, rest, ways in splits((("x", 3),)):
    ...     print(order(part), order(rest), ways)
    1 2 1
    2 1 2
    3 0 1
    """
    free = [count - (position == 0) for position, (_, count) in enumerate(group)]
    for taken in product(*(range(count + 1) for count in free)):
        part = [
            (name, k + (j == 0)) for j, ((name, _), k) in enumerate(zip(group, taken, strict=True))
        ]
        rest = [(name, n - k) for (name, _), n, k in zip(group, free, taken, strict=True)]
        yield (
            tuple(item for item in part if item[1]),
            tuple(item for item in rest if item[1]),
            prod(map(comb, free, taken)),
        )


class Cumulants:
    """The joint cumulants of variables whose joint moments are given."""

    def __init__(self, moment: Callable[[Group], Series], limit: float = inf) -> None:
        self._moment = moment
        self._limit = limit
        self._known: dict[Hashable, Series] = {}

    def __call__(self, group: Group) -> Series:
        """The cumulant of a group: its moment less all that smaller groups account for."""
        if group not in self._known:
            smaller = (
                self(part).times(self._moment(rest), self._limit).scaled(-ways)
                for part, rest, ways in splits(group)
                if rest
            )
            self._known[group] = Series.sum((self._moment(group), *smaller))
        return self._known[group]


class Moments:
    """The joint moments of variables whose joint cumulants are given.

    `least` bounds the weight of a cumulant from below. One that cannot matter before `limit` is
    never asked for, so a series needs no more moments of a draw than its order calls for.

    >>> gaussian = Moments(lambda group: Series.term(0, int(order(group) == 2)))
    >>> int(gaussian((("z", 6),)).terms[0])
    15
    """

    def __init__(
        self,
        cumulant: Callable[[Group], Series],
        least: Callable[[Group], float] = lambda _: 0,
        limit: float = inf,
    ) -> None:
        self._cumulant = cumulant
        self._least = least
        self._limit = limit
        self._known: dict[Hashable, Series] = {(): Series.term()}

    def __call__(self, group: Group) -> Series:
        """The expectation of the product of a group."""
        if group not in self._known:
            self._known[group] = Series.sum(self._term(*split) for split in splits(group))
        return self._known[group]

    def _term(self, part: Group, rest: Group, ways: int) -> Series:
        if (least := self._least(part)) >= self._limit:
            return Series.unknown(least)
        others = self(rest)
        if (least := least + others.valuation) >= self._limit:
            return Series.unknown(least)
        return self._cumulant(part).times(others, self._limit).scaled(ways)

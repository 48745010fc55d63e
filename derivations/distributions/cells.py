"""An estimator as a function of plain means, and the sample cut into independent cells."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise, product

from sympy import Add, Basic, Dummy, Expr, S

from derivations.calculus.terms import symbols_in
from derivations.distributions.layers import draws_in
from derivations.model import Model
from derivations.operators import (
    Block,
    Functional,
    Mean,
    N,
    SampleCovariance,
    SampleVariance,
    Statistic,
    Without,
    loose_draws,
)
from derivations.outcomes import NoMethodError

Span = tuple[Expr, Expr]
Part = tuple[Span, ...]
"""Some of the draws, as intervals of the sample laid out from 0 to 1."""

WHOLE: Part = ((S.Zero, S.One),)
_MOST_TERMS = 200
_MANY = 10**9


def _place(point: Expr) -> Expr:
    """Where a boundary lies when a symbolic number of blocks is large."""
    return point.xreplace(dict.fromkeys(point.free_symbols, S(_MANY)))


def _length(part: Part) -> Expr:
    return Add(*(end - start for start, end in part))


def _slice(part: Part, first: Expr, last: Expr) -> Part:
    """The stretch of a part between two fractions of its length."""
    spans, passed, length = [], S.Zero, _length(part)
    for start, end in part:
        low = max(start, start + first * length - passed, key=_place)
        high = min(end, start + last * length - passed, key=_place)
        passed += end - start
        if _place(low) < _place(high):
            spans.append((low, high))
    return tuple(spans)


@dataclass(frozen=True)
class Cell:
    """Draws that lie in the same parts. The `first` draw of the sample may be a cell by itself."""

    size: Expr
    parts: frozenset[Part]
    first: bool = False


@dataclass
class Means:
    """The plain means met so far in an estimator, each under a symbol."""

    size: Expr
    symbols: dict[tuple[Expr, Part], Dummy] = field(default_factory=dict)
    divisors: set[Expr] = field(default_factory=set)
    """The sizes less one that a sample variance divides by."""
    block_counts: set[Expr] = field(default_factory=set)

    def count(self, part: Part) -> Expr:
        """The number of draws in a part."""
        count = (self.size * _length(part)).expand()
        if count.is_number and not (count.is_Integer and count > 0):
            raise NoMethodError("the blocks do not divide the sample evenly")
        return count

    def rewrite(self, node: Basic, part: Part = WHOLE) -> Expr:
        """The estimator with a symbol for each mean of a function of one draw."""
        if node == N:
            return self.count(part)
        if not node.args or isinstance(node, Functional) or not node.has(Statistic, N):
            return node
        if isinstance(node, Mean):
            return self._mean(self.rewrite(node.args[0], part), part)
        if isinstance(node, SampleVariance | SampleCovariance):
            g, h = (self.rewrite(node.args[k], part) for k in (0, -1))
            return self._covariance(g, h, part)
        if isinstance(node, Block | Without) and not loose_draws(node.args[0]):
            return self.rewrite(node.args[0], self._chosen(node, part))
        if isinstance(node, Statistic):
            raise NoMethodError("the law of this statistic is not known")
        return node.func(*(self.rewrite(argument, part) for argument in node.args))

    def _covariance(self, g: Expr, h: Expr, part: Part) -> Expr:
        count = self.count(part)
        if count == 1:
            raise NoMethodError("a single draw has no sample variance")
        self.divisors.add(count - 1)
        excess = self._mean(g * h, part) - self._mean(g, part) * self._mean(h, part)
        return count / (count - 1) * excess

    def _chosen(self, node: Block | Without, part: Part) -> Part:
        index, blocks = (self.rewrite(argument, part) for argument in node.args[1:])
        self.block_counts.add(blocks)
        symbolic = any(not count.is_Integer for count in self.block_counts)
        if not index.is_Integer or (symbolic and (part != WHOLE or len(self.block_counts) > 1)):
            raise NoMethodError("the overlap of these blocks is not known")
        first, last = (index - 1) / blocks, index / blocks
        if isinstance(node, Block):
            return _slice(part, first, last)
        return _slice(part, S.Zero, first) + _slice(part, last, S.One)

    def _mean(self, g: Expr, part: Part) -> Expr:
        def symbol(function: Expr) -> Expr:
            if not draws_in(function):
                return function
            return self.symbols.setdefault((function, part), Dummy("mean", real=True))

        return Add(*(factor * symbol(function) for function, factor in self._separate(g)))

    def _separate(self, g: Expr) -> list[tuple[Expr, Expr]]:
        """The terms of g, each as a function of the draws and a function of inner means."""
        inner = frozenset(self.symbols.values())
        if not draws_in(g):
            return [(S.One, g)]
        if not symbols_in(g) & inner:
            return [(g, S.One)]
        if g.is_Add:
            plain = [term for term in g.args if draws_in(term) and not symbols_in(term) & inner]
            others = (pair for term in g.args if term not in plain for pair in self._separate(term))
            return [(Add(*plain), S.One), *others]
        if g.is_Mul:
            return reduce(_multiplied, map(self._separate, g.args))
        if g.is_Pow and g.exp.is_Integer and 0 < g.exp < _MOST_TERMS:
            return reduce(_multiplied, [self._separate(g.base)] * int(g.exp))
        raise NoMethodError("a mean stands inside a function of the draws")

    def cells(self, parts: Iterable[Part], first_apart: bool) -> list[Cell]:
        """The coarsest cells of which each of the parts is a union."""
        parts = set(parts)
        cuts = sorted({S.Zero, *(x for part in parts for span in part for x in span)}, key=_place)
        sizes: dict[frozenset[Part], Expr] = {}
        cells = []
        for start, end in pairwise(cuts):
            middle = _place((start + end) / 2)
            owners = frozenset(
                part for part in parts if any(_place(a) < middle < _place(b) for a, b in part)
            )
            size = self.count(((start, end),))
            if first_apart and start == 0:
                cells.append(Cell(S.One, owners, first=True))
                size -= 1
            sizes[owners] = sizes.get(owners, S.Zero) + size
        return cells + [Cell(size, owners) for owners, size in sizes.items() if owners and size]


def _multiplied(
    left: list[tuple[Expr, Expr]], right: list[tuple[Expr, Expr]]
) -> list[tuple[Expr, Expr]]:
    factors: dict[Expr, Expr] = {}
    for (f, a), (g, b) in product(left, right):
        factors[f * g] = factors.get(f * g, S.Zero) + a * b
    if len(factors) > _MOST_TERMS:
        raise NoMethodError("the estimator holds too many means")
    return list(factors.items())


def in_means(estimator: Expr, model: Model) -> tuple[Expr, Means]:
    """The estimator in symbols for plain means and in the first draw, with the size put in.

    >>> from derivations.operators import Draw
    >>> x = Draw("x", real=True)
    >>> rewritten, means = in_means(Mean((x - Mean(x)) ** 2), Model())
    >>> rewritten.xreplace({symbol: Mean(g) for (g, _), symbol in means.symbols.items()})
    -Mean(x)**2 + Mean(x**2)
    """
    if any(law.is_chain for law in model.laws_in(estimator)):
        raise NoMethodError("the exact law of a statistic of a chain is not known")
    means = Means(N if model.size is None else S(model.size))
    rewritten = means.rewrite(estimator)
    means.symbols = {key: s for key, s in means.symbols.items() if s in symbols_in(rewritten)}
    return rewritten, means

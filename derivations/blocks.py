"""Every statistic in terms of three: the mean, the mean over one block, the average over blocks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Add, Eq, Expr, Mod, Poly, S

from derivations.operators import (
    Average,
    Block,
    Bound,
    Draw,
    Functional,
    Jackknife,
    JackknifeVariance,
    Mean,
    N,
    SampleCovariance,
    SampleVariance,
    Statistic,
    Without,
)
from derivations.outcomes import NoMethodError, Working

_MOST_TERMS = 32
_INDEX = Bound("jackknife index", real=True)


class BlockMean(Statistic):
    """``BlockMean(g, i, n)``: the mean of g over block i. Means inside g are not restricted."""


@dataclass(frozen=True)
class _Part:
    """The part of the sample that an estimator is applied to."""

    size: Expr = N
    mean: Callable[[Expr], Expr] = Mean
    single: bool = True
    """Whether it is clear which draw a bare variable stands for."""


def in_means(estimator: Expr, working: Working) -> Expr:
    """The estimator written with `Mean`, `BlockMean` and `Average` alone.

    The sample sizes for which it is defined are noted in `working`.

    >>> x = Draw("x", real=True)
    >>> in_means(Without(Mean(x) ** 2, 1, 3), Working())
    (-BlockMean(x, 1, 3)/2 + 3*Mean(x)/2)**2
    """
    return _rewrite(estimator, _Part(), working)


def _rewrite(node: Expr, part: _Part, working: Working) -> Expr:
    if node == N:
        return part.size
    if isinstance(node, Draw) and not part.single:
        raise NoMethodError("a variable stands in a block outside every mean")
    if isinstance(node, Functional) and node.has(N, Statistic) and part.size != N:
        raise NoMethodError(
            "an estimator on a block holds a quantity that is known only as a series"
        )
    if isinstance(node, Functional) or not node.args:
        return node
    if isinstance(node, Mean):
        return part.mean(_rewrite(node.args[0], _Part(part.size, part.mean), working))
    if isinstance(node, SampleVariance | SampleCovariance):
        working.require(N >= 3 if part.size == N - 1 else part.size >= 2)
        g, h = node.args[0], node.args[-1]
        return _rewrite(N / (N - 1) * (Mean(g * h) - Mean(g) * Mean(h)), part, working)
    if (
        node.is_Pow
        and node.exp.is_negative
        and node.base.free_symbols == {N}
        and node.base.is_polynomial(N)
    ):
        poles = [root for root in Poly(node.base, N).ground_roots() if root.is_Integer and root > 0]
        working.require(part.size >= max(poles, default=0) + 1 if poles else S.true)
    if not isinstance(node, Statistic):
        return node.func(*(_rewrite(argument, part, working) for argument in node.args))
    if part.size != N:
        raise NoMethodError("blocks inside blocks are not supported")
    return _blocked(node, working)


def _blocked(node: Expr, working: Working) -> Expr:
    estimator, n = node.args[0], node.args[-1]
    if n != N:
        divisor = N / n if n.has(N) else n
        working.require(divisor <= N)
        working.require(Eq(Mod(N, divisor, evaluate=False), 0, evaluate=False))
    if isinstance(node, Jackknife | JackknifeVariance):
        partial = Without(estimator, _INDEX, n)
        average = Average(partial, _INDEX, n)
        if isinstance(node, Jackknife):
            return in_means(n * estimator - (n - 1) * average, working)
        return in_means((n - 1) * Average((partial - average) ** 2, _INDEX, n), working)
    index = node.args[1]
    if isinstance(node, Average):
        return _average(in_means(estimator, working), index, n)
    if not isinstance(index, Bound):
        working.require(n >= index)
    if isinstance(node, Block):
        if n == N and not estimator.has(Statistic):
            estimator = Mean(estimator)
        return _rewrite(estimator, _Part(N / n, lambda g: BlockMean(g, index, n), False), working)
    working.require(n >= 2)
    others = _Part(
        N * (n - 1) / n, lambda g: (n * Mean(g) - BlockMean(g, index, n)) / (n - 1), False
    )
    return _rewrite(estimator, others, working)


def _average(body: Expr, index: Bound, n: Expr) -> Expr:
    """The average over blocks, written out term by term if the index also serves as a number."""
    if not _counts_with(body, index):
        return Average(body, index, n)
    if not (n.is_Integer and n <= _MOST_TERMS):
        raise NoMethodError(
            "an index that serves as a number needs a small, given number of blocks"
        )
    return Add(*(body.xreplace({index: S(k)}) for k in range(1, n + 1))) / n


def _counts_with(node: Expr, index: Bound) -> bool:
    """Whether the index occurs other than as the plain label of a block."""
    if isinstance(node, BlockMean | Average) and node.args[1] == index:
        return isinstance(node, BlockMean) and _counts_with(node.args[0], index)
    return node == index or any(_counts_with(argument, index) for argument in node.args)

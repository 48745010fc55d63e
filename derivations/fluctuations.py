"""An estimator as a polynomial in the fluctuations of its means.

Each mean is its expectation plus a fluctuation of order 1/sqrt(N). A mean is linear, so a nested
one such as ``mean(exp(x*mean(x)))`` is expanded from the inside, and every function of a single
draw that turns up gets a fluctuation of its own. The delete-one jackknife is such a nested mean.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

from sympy import Dummy, Expr

from derivations.arithmetic import Deferred, NotSmoothError
from derivations.blocks import BlockMean
from derivations.chains import stationary
from derivations.cumulants import Group, order
from derivations.draws import draw_expectation
from derivations.effort import spend
from derivations.expansion import Expander
from derivations.inequalities import is_constant, sign_of
from derivations.laws import bounds, is_discrete
from derivations.model import Model
from derivations.operators import Average, Draw, Expectation, Mean, N, Statistic, loose_draws
from derivations.outcomes import NoMethodError, NoMomentError, Remark, Working
from derivations.polynomials import HALF, Series, weight

_POLYNOMIAL_COST, _INTEGRAL_COST = 200, 3000
"""The work of one expectation, in products of two terms."""
_RESTS_ON_MOMENTS = "the series rests on moments of one draw that exist only for some parameters"

AWAY_FROM_KINKS = Remark("generic", "the limit of the means is taken to lie away from every kink")

FIRST = Dummy("own")
"""The owner of a variable that no block has claimed: the draw under a mean, or else the first.

It differs from the index 1, or a mean would average over a block's first draw inside it.
"""


@dataclass(frozen=True)
class Spread:
    """The mean of a function of one draw, less its expectation. The function is a monomial."""

    function: int


@dataclass(frozen=True)
class BlockSpread:
    """The same for the mean over one block."""

    function: int
    index: Expr
    blocks: Expr


@dataclass(frozen=True)
class BlockAverage:
    """The average over all blocks of a product of two or more of their spreads."""

    functions: Group
    blocks: Expr


Fluctuation = Spread | BlockSpread | BlockAverage


class Fluctuations(Expander):
    """Expands estimators that are written with `Mean`, `BlockMean` and `Average`."""

    def __init__(
        self,
        model: Model,
        working: Working,
        limit: float = inf,
        deferred: Deferred | None = None,
    ) -> None:
        super().__init__(model, limit, deferred)
        self.working = working
        self.missing: dict[Expr, tuple[Dummy, str]] = {}
        """For each function with no expectation: the symbol that stands in for it, and why."""
        self._copies: dict[Draw, tuple[Draw, Expr]] = {}
        self._expected: dict[int, Series] = {}
        self._averaged: dict[int, None] = {}

    def expected(self, function: int) -> Series:
        """The expectation of a monomial in one draw."""
        if function not in self._expected:
            self._expected[function] = self.expand(self._expect(self.monomial(function)))
        return self._expected[function]

    def fluctuation(self, key: Fluctuation, size: int) -> Series:
        """A fluctuation of the given weight, as a series."""
        return Series.term(self.generators.monomial(key, size))

    def require_moments(self, power: int) -> None:
        """Check the moments that the remainder of a series rests on."""
        for function in list(self._averaged):
            body = self.monomial(function)
            laws = self.model.laws_in(body)
            assured = any(law.family == "any" or law.is_chain for law in laws)
            if not (assured or all(end.is_finite for end in bounds(body, self.model))):
                self.expected(function * power)

    def owner(self, key: Any) -> Expr | None:
        """The index of the draw that a generator is a function of, if any."""
        if not isinstance(key, Expr):
            return None
        owners = {self._copies[x][1] if x in self._copies else FIRST for x in loose_draws(key)}
        if len(owners) > 1:
            raise NoMethodError(
                "it ties two different draws together in a way that is no polynomial"
            )
        return owners.pop() if owners else None

    def owned(self, monomial: int, owner: Expr) -> tuple[int, int]:
        """The factor of a monomial that one draw owns, and the same factor of the first draw."""
        factor = self.generators.part(monomial, lambda key: self.owner(key) == owner)
        return factor, self._moved(factor, {copy: x for copy, (x, _) in self._copies.items()})

    def _moved(self, factor: int, renamed: dict[Draw, Draw]) -> int:
        powers = self.generators.factors(factor)
        return sum(self.generators.monomial(key.xreplace(renamed)) * k for key, k in powers)

    def _expect(self, function: Expr) -> Expr:
        spend(_POLYNOMIAL_COST if function.is_polynomial() else _INTEGRAL_COST)
        notes = Working(conditions=self.working.conditions)
        try:
            value = draw_expectation(function, self.model, notes)
        except NoMomentError as reason:
            if self.limit < inf:
                raise NoMethodError(
                    f"its series needs a moment that does not exist: {reason}"
                ) from None
            return self.missing.setdefault(function, (Dummy("missing"), str(reason)))[0]
        for caveat in notes.caveats:
            in_series = self.limit < inf and caveat.code == "no-moment"
            self.working.warn(caveat.code, _RESTS_ON_MOMENTS if in_series else caveat.message)
        if self.limit < inf and any(law.depends_on_size for law in self.model.laws_in(function)):
            raise NoMethodError("the law of a draw changes with N")
        return value

    def _expand(self, node: Expr) -> Series:
        if isinstance(node, Draw) and self.model.law_of(node).family == "any":
            centred = Series.term(self.generators.monomial(node - Expectation(node)))
            return self.expand(Expectation(node)) + centred
        if isinstance(node, Mean):
            return self._body(node.args[0]).mapped(lambda m: self._mean(m, FIRST), self.limit)
        if isinstance(node, BlockMean):
            body, index, blocks = node.args
            return self._body(body).mapped(lambda m: self._block_mean(m, index, blocks), self.limit)
        if isinstance(node, Average):
            body, index, blocks = node.args
            return self.expand(body).mapped(lambda m: self._average(m, index, blocks), self.limit)
        return super()._expand(node)

    def _body(self, body: Expr) -> Series:
        """What stands under a mean. A plain function stays whole: its pieces may have no mean."""
        series, draws = self.expand(body), loose_draws(body)
        if (
            len(series.terms) < 2
            or not draws
            or body.has(Statistic, N)
            or any(law.family == "any" for law in self.model.laws_in(body))
            or (self.limit == inf and body.is_polynomial(*draws))
        ):
            return series
        constant, function = body.as_independent(*draws, as_Add=False)
        return self.expand(constant).scaled(1, self.generators.monomial(function))

    def _mean(self, monomial: int, owner: Expr) -> tuple[int, Series]:
        factor, function = self.owned(monomial, owner)
        if not factor:
            return 0, Series.term()
        self._averaged[function] = None
        return factor, self.expected(function) + self.fluctuation(Spread(function), HALF)

    def _block_mean(self, monomial: int, index: Expr, blocks: Expr) -> tuple[int, Series]:
        function, _ = self.owned(monomial, FIRST)
        if not function:
            return 0, Series.term()
        if blocks != N:
            self._averaged[function] = None
            spread = self.fluctuation(BlockSpread(function, index, blocks), _size(blocks))
            return function, self.expected(function) + spread
        copies = {
            x: Draw(f"{x.name}[{index}]", real=True) for x in loose_draws(self.monomial(function))
        }
        self._copies.update({copy: (x, index) for x, copy in copies.items()})
        return function, Series.term(self._moved(function, copies))

    def _average(self, monomial: int, index: Expr, blocks: Expr) -> tuple[int, Series]:
        factor = self.generators.part(
            monomial, lambda k: isinstance(k, BlockSpread) and k.index == index
        )
        spreads = self.generators.factors(factor)
        if any(key.blocks != blocks for key, _ in spreads) or (
            blocks != N and self.owned(monomial, index)[0]
        ):
            raise NoMethodError("one index counts blocks of different sizes")
        if blocks == N or not factor:
            return self._mean(monomial, index)
        functions = tuple(sorted((key.function, k) for key, k in spreads))
        if order(functions) == 1:
            return factor, self.fluctuation(Spread(functions[0][0]), HALF)
        return factor, self.fluctuation(BlockAverage(functions, blocks), weight(factor))

    def _operator(self, node: Expr) -> Series:
        if isinstance(node, Statistic):
            raise NoMethodError("it holds a statistic that cannot be expanded")
        return super()._operator(node)

    def _near_zero(self, base: Expr, small: Series, smooth: int) -> float:
        """A base that depends on the draw comes within `small` of zero as often as `small` is."""
        if not self.is_drawn(base):
            if not (base.atoms(Dummy) or is_constant(base) or sign_of(base, self.model)):
                self.working.warn(AWAY_FROM_KINKS.code, AWAY_FROM_KINKS.message)
            return self.limit
        base = base.xreplace({copy: x for copy, (x, _) in self._copies.items()})
        model = stationary(self.model, base)
        low, high = bounds(base, model)
        if low.is_extended_positive or high.is_extended_negative:
            return self.limit
        laws = model.laws_in(base)
        has_density = len(laws) == 1 and laws[0].family != "any" and not is_discrete(laws[0])
        simple = has_density and not base.diff(*laws[0].variables).has(*laws[0].variables)
        if not (smooth or simple):
            raise NotSmoothError("it jumps where a single draw may fall")
        return small.valuation * (smooth + simple)


def _size(blocks: Expr) -> int:
    """The weight of a block's spread, which shrinks only if the blocks grow with N."""
    return 0 if blocks.has(N) else HALF

"""Means and variances that must not vanish or be negative, and what happens where they do."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from sympy import (
    Abs,
    And,
    Eq,
    Expr,
    Max,
    Min,
    Mul,
    Piecewise,
    Rational,
    S,
    factor,
    oo,
    sign,
)
from sympy.logic.boolalg import Boolean

from derivations.calculus.enclosure import is_bounded
from derivations.calculus.growth import Approach, T
from derivations.calculus.region import Region
from derivations.calculus.terms import coefficients, symbols_in
from derivations.effort import attempt
from derivations.laws import bounds, density, expect, outcomes
from derivations.laws.description import is_continuous, is_discrete
from derivations.laws.ranges import laws_of, turning_points
from derivations.operators import Draw, Expectation, indicator
from derivations.outcomes import NoMethodError, Working
from derivations.singularities.probes import Probe
from derivations.singularities.statistics import Part, Statistics

_UNSPECIAL = Rational(47, 113)
_STEPS = (Piecewise, Min, Max, sign)
"""What can make a function constant on a stretch, and so give its law an atom."""


@dataclass(frozen=True)
class Finding:
    """What one singularity does to the expectation."""

    condition: Boolean = S.true
    """The expectation is infinite or undefined where this fails."""
    cause: str = ""
    doubt: bool = False
    """Whether it may be so elsewhere too."""


@dataclass(frozen=True)
class Denominators:
    """The tests for one estimator. Each raises `NoMethodError` where it cannot tell."""

    statistics: Statistics
    region: Region
    estimator: Expr
    bounded: bool
    """Whether the estimator is bounded wherever it is defined."""

    def reality(self, base: Expr) -> Iterator[Finding]:
        """Whether what stands under a root or a logarithm can be negative."""
        known = self.statistics
        if (low := known.enclose(base)[0]) != -oo and self.region.nonnegative(low):
            return
        if mean := known.as_mean(known.in_means(base)):
            if self._takes_sign(mean[1], -1):
                yield self._certain("a mean under a root or a logarithm can be negative")
            return
        for value, power in self._factors(base):
            mean = known.as_mean(value)
            steady = mean and not all(self._takes_sign(mean[1], side) for side in (1, -1))
            if not (power.is_even or steady or known.as_spread(value)):
                raise NoMethodError("the sign of a factor is not known")

    def zeros(self, base: Expr) -> Iterator[Finding]:
        """What each way for the base to vanish does to the expectation."""
        for value, power in self._factors(base):
            if power.is_negative:
                continue
            if mean := self.statistics.as_mean(value):
                yield from self._vanishing_mean(value, *mean)
            elif spread := self.statistics.as_spread(value):
                yield from self._vanishing_spread(*spread)
            elif not self.bounded:
                raise NoMethodError("the denominator is neither a mean nor a variance")

    def _excludes_zero(self, low: Expr, high: Expr) -> bool:
        return any(end != -oo and self.region.sign(end) == 1 for end in (low, -high))

    def _factors(self, base: Expr) -> Iterator[tuple[Expr, Expr]]:
        """The factors that can vanish, each in plain means and with its power."""
        known = self.statistics
        for part in Mul.make_args(base):
            inner, power = part.as_base_exp()
            if not known.is_random(part) or self._excludes_zero(*known.enclose(part)):
                continue
            if isinstance(inner, Abs):
                yield from ((value, 2 * k * power) for value, k in self._factors(inner.args[0]))
                continue
            plain = known.in_means(inner)
            if not known.as_mean(plain) and plain.is_rational_function(*known.means):
                plain = attempt(partial(factor, plain)) or plain
            for each in [plain] if known.as_mean(plain) else Mul.make_args(plain):
                if known.is_random(each):
                    yield each.as_base_exp()[0], each.as_base_exp()[1] * power

    def _can(self, event: Boolean) -> bool:
        """Whether one draw meets the condition with positive probability."""
        chance = expect(indicator(event), self.statistics.model, Working())
        signs = self.region.signs(chance) & {0, 1}
        # A chance that is zero only at an end of a parameter's range, as p is, counts as positive.
        if len(signs) > 1 and chance.has(Piecewise, Expectation):
            raise NoMethodError("the chance depends on what is not specified")
        return 1 in signs

    def _takes_sign(self, function: Expr, side: int) -> bool:
        end = bounds(side * function, self.statistics.model)[1]
        if end != oo and self.region.nonnegative(-end):
            return False
        return self._can(side * function > 0)

    def _certain(self, cause: str) -> Finding:
        """A singularity that is reached at every N, unless a `Piecewise` steers round it."""
        if self.estimator.has(Piecewise):
            raise NoMethodError("the singular branch may not be taken")
        return Finding(S.false, cause)

    def _variable(self, function: Expr) -> Draw:
        draws = [s for s in symbols_in(function) if isinstance(s, Draw)]
        if len(draws) != 1:
            raise NoMethodError("the denominator depends on several variables")
        return draws[0]

    def _vanishing_mean(self, value: Expr, part: Part, function: Expr) -> Iterator[Finding]:
        model = self.statistics.model
        laws = laws_of(function, model)
        if self._excludes_zero(*bounds(function, model)):
            return
        if any(law.family == "any" for law in laws):
            if self.bounded:
                return
            raise NoMethodError("the law is not specified")
        stepped = any(map(is_discrete, laws)) or function.has(*_STEPS)
        if stepped and self._can(Eq(function, 0)):
            yield self._certain("a mean that must not vanish is zero with positive probability")
        elif self.bounded and not stepped:
            return
        elif self._takes_sign(function, 1) and self._takes_sign(function, -1):
            if stepped:
                raise NoMethodError("whether the mean can be exactly zero depends on N")
            yield self._crossing(value, function)
        elif not all(map(outcomes, laws)):
            yield from self._touching(part, function)

    def _touching(self, part: Part, function: Expr) -> Iterator[Finding]:
        """A mean of one sign, which is small only if all its draws are near a zero."""
        known, x = self.statistics, self._variable(function)
        if not is_continuous(law := known.model.law_of(x)):
            raise NoMethodError("the counts are not followed")
        alone = len(symbols_in(self.estimator) & known.ranges.keys()) == 1
        for point, side, limit in turning_points(function, law, self.region):
            if limit in (oo, -oo) or 0 not in self.region.signs(limit):
                continue
            if self.region.sign(limit) != 0:
                raise NoMethodError("whether the function reaches zero depends on the parameters")
            condition = Probe(known, self.region, part, x, point, side).at_point(self.estimator)
            cause = "a mean that must not vanish comes near zero"
            # In a tail the draws are far apart, and another mean may follow the farthest.
            yield (
                Finding(condition, cause)
                if alone or point not in (oo, -oo)
                else Finding(cause=cause, doubt=True)
            )

    def _crossing(self, value: Expr, function: Expr) -> Finding:
        """A mean that has a density across zero: the pole must be weaker than 1/t."""
        known = self.statistics
        name = next(s for s in known.means if s in symbols_in(value))
        line = coefficients(value, name) or {}
        moved = known.in_means(self.estimator).xreplace({name: (T - line.get(0, 0)) / line[1]})
        approach = Approach(self.region)
        condition = And(*map(approach.integrable, approach.terms(moved)))
        if condition == S.false:
            return self._certain("a mean that must not vanish has a density across zero")
        x = self._variable(function)
        weight = density(known.model.law_of(x), x, known.model)
        even = function.diff(x, 2) == 0 and is_bounded(bounds(weight, known.model))
        return Finding(condition, "a mean that must not vanish crosses zero", doubt=not even)

    def _vanishing_spread(self, part: Part, function: Expr) -> Iterator[Finding]:
        laws = laws_of(function, self.statistics.model)
        if all(map(is_discrete, laws)):
            yield self._certain("the draws can all be equal, which makes their variance zero")
            return
        if function.has(*_STEPS):
            raise NoMethodError("the function may be constant on a stretch")
        if self.bounded:
            return
        probe = Probe(self.statistics, self.region, part, self._variable(function), _UNSPECIAL, 1)
        trends = map(Approach(self.region).trend, probe.growth(self.estimator))
        if all(trend in (0, -1) for trend in trends):
            return
        if not is_continuous(laws[0]):
            raise NoMethodError("the law is not specified")
        cause = "a sample variance that must not vanish comes near zero"
        yield Finding(probe.anywhere(self.estimator), cause)
        for point, side, limit in turning_points(function, laws[0], self.region):
            if point not in (oo, -oo):
                yield Finding(
                    replace(probe, point=point, side=side).at_point(self.estimator), cause
                )
            elif limit not in (oo, -oo):
                raise NoMethodError("the function flattens out in the tail")

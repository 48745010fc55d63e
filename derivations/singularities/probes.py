"""How fast an estimator grows as a part of the sample closes in on one point.

The estimator is evaluated on a small weighted sample of unspecial numbers, whose draws of one
variable lie at distances of order t from the point. Every identity between the statistics then
holds of itself, and the order of growth in t is that of almost every such sample.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count

from sympy import Add, And, Expr, Max, Min, Piecewise, Rational, S, oo, prime, sign
from sympy.logic.boolalg import Boolean

from derivations.calculus.cells import Cell
from derivations.calculus.growth import Approach, T, Term, near
from derivations.calculus.pieces import smooth_pieces
from derivations.calculus.region import Region
from derivations.calculus.terms import substitute, symbols_in
from derivations.laws.description import density
from derivations.operators import Draw
from derivations.outcomes import NoMethodError
from derivations.singularities.statistics import Part, Statistics, contains, size_of

_WEIGHTS = (Rational(1, 2), Rational(1, 3), Rational(1, 6))
_CLOSE = Rational(1, 10**9)


def _local(function: Expr, region: Region) -> Expr:
    """The formula that holds for small t."""
    if not function.has(Piecewise, Min, Max, sign):
        return function
    cell, formula = next(smooth_pieces(function, Cell(T, S.Zero, _CLOSE, region)))
    if cell.condition != S.true:
        raise NoMethodError("the estimator has a kink at a symbolic place")
    return formula


@dataclass(frozen=True)
class Probe:
    """All draws of x in a part of the sample come to `point` from one side."""

    statistics: Statistics
    region: Region
    part: Part
    x: Draw
    point: Expr
    side: int

    def _on_sample(self, estimator: Expr) -> Expr:
        numbers = (Rational(prime(k * 7 % 31 + 3), 149) for k in count())
        samples: dict[tuple[Part, int, Draw], Expr] = {}

        def draw(part: Part, k: int, x: Draw) -> Expr:
            unspecial = samples.setdefault((part, k, x), next(numbers))
            if x != self.x or not (closing := contains(self.part, part)):
                if x == self.x and closing is None:
                    raise NoMethodError("the blocks overlap in more than one way")
                return unspecial
            if self.point in (oo, -oo):
                return unspecial - self.side / T
            return self.point + self.side * unspecial * T

        values: dict[Expr, Expr] = {}
        plain, means = self.statistics.in_means(estimator), self.statistics.means
        needed = symbols_in(plain).union(*(symbols_in(product) for _, product in means.values()))
        for name, (part, product) in ((name, means[name]) for name in means if name in needed):
            draws = sorted((s for s in symbols_in(product) if isinstance(s, Draw)), key=str)
            points = (
                {**values, **{x: draw(part, k, x) for x in draws}} for k in range(len(_WEIGHTS))
            )
            terms = (_local(substitute(product, point), self.region) for point in points)
            values[name] = Add(*(w * term for w, term in zip(_WEIGHTS, terms, strict=True)))
        return _local(plain.xreplace(values), self.region)

    def growth(self, estimator: Expr) -> tuple[Term, ...]:
        """The leading terms of the estimator in t."""
        return Approach(self.region).terms(self._on_sample(estimator))

    def _integrable(self, estimator: Expr, measure: Term) -> Boolean:
        approach = Approach(self.region)
        return And(*(approach.integrable(term * measure) for term in self.growth(estimator)))

    def at_point(self, estimator: Expr) -> Boolean:
        """The condition for these samples to add a finite amount to the expectation.

        If one draw has the chance F(t) to be so close, all n have the measure d(F^n).
        """
        approach, model = Approach(self.region), self.statistics.model
        weight = near(density(model.law_of(self.x), self.x, model), self.x, self.point, self.side)
        slope = approach.single(
            _local(weight, self.region) / (T**2 if self.point in (oo, -oo) else 1)
        )
        rate = (
            approach.single(slope.exponent.diff(T)) if slope.exponent != 0 else Term(S.One, -S.One)
        )
        chance = replace(slope * rate**S.NegativeOne, coefficient=S.One)
        return self._integrable(estimator, chance ** size_of(self.part) * rate)

    def anywhere(self, estimator: Expr) -> Boolean:
        """The same for samples that close in on any point: one draw is free to choose it."""
        return self._integrable(estimator, Term(S.One, size_of(self.part) - 2))

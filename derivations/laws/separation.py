"""Reducing an average over several independent laws to averages over one.

Polynomials come from the moments. Otherwise finite laws are summed out, independent factors and
terms are taken apart, and what is left is integrated one variable at a time, once it is shown to
converge absolutely.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import (
    Abs,
    Add,
    And,
    Expr,
    Mul,
    Not,
    S,
    factor_terms,
)
from sympy.logic.boolalg import Boolean

from derivations.calculus.definite import Value
from derivations.calculus.points import value_at
from derivations.calculus.region import Region
from derivations.calculus.terms import (
    collect,
    masked,
    partition,
    split_exponentials,
    symbols_in,
    tidy,
)
from derivations.laws.continuous import expect_continuous
from derivations.laws.counts import expect_count
from derivations.laws.description import is_discrete, parameter_region, with_draws
from derivations.laws.finite import weighted_points
from derivations.laws.polynomials import expect_polynomial, has_all_moments, is_polynomial
from derivations.laws.ranges import laws_of, majorant
from derivations.laws.unspecified import with_plain_events
from derivations.model import Law, Model
from derivations.operators import DefiniteIntegral, Draw, Expectation, indicator
from derivations.outcomes import NoMethodError, NoMomentError

_FEW_OUTCOMES = 33
"""A binomial law with more outcomes than this is first tried by its generating function."""


def _variables(laws: Iterable[Law]) -> frozenset[Draw]:
    return frozenset(x for law in laws for x in law.variables)


def _combined(operation: type, parts: Iterable[Value]) -> Value:
    parts = list(parts)
    return Value(operation(*(p.value for p in parts)), And(*(p.condition for p in parts)))


@dataclass(frozen=True)
class Averaging:
    """The rules for taking a function apart."""

    model: Model
    proven: bool = False
    """Whether absolute convergence is already shown."""
    deferred: bool = False
    """Whether inner integrals go straight to quadrature."""

    @property
    def region(self) -> Region:
        """The admissible parameters."""
        return parameter_region(self.model)

    def mean(self, function: Expr) -> Value:
        """The average over every law on which the function depends."""
        laws = laws_of(function, self.model)
        if not laws:
            return Value(function)
        if all(map(has_all_moments, laws)) and is_polynomial(function, _variables(laws)):
            return Value(expect_polynomial(function, laws))
        return _general(self, function, laws)

    def enumerated(self, function: Expr, law: Law) -> Value:
        """The average, with a finite law summed out first."""
        terms = []
        for point, chance in weighted_points(law):
            at = dict(zip(law.variables, point, strict=True))
            found = self.mean(value_at(function, at, self.region))
            terms.append(Value(chance * found.value, found.condition))
        return _combined(Add, terms)

    def over(self, function: Expr, law: Law, region: Region) -> Value:
        """The average over one law that is specified, with any other draws held fixed."""
        plain, back = masked(function, frozenset(law.variables))
        if not is_discrete(law):
            found = expect_continuous(plain, law, region, self.proven, self.deferred)
        else:
            try:
                found = expect_count(plain, law, region)
            except NoMethodError:
                if not weighted_points(law):
                    raise
                return self.enumerated(function, law)
        return Value(found.value.xreplace(back), found.condition.xreplace(back))

    def unspecified(self, function: Expr, law: Law) -> Value:
        """The average over one ``any`` law, in terms of its moments."""
        draws = frozenset(law.variables)
        terms = collect(split_exponentials(with_plain_events(function, draws)), draws)
        polynomial = Add(*(c * term for term, c in terms.items() if is_polynomial(term, draws)))
        others = (
            c * Expectation(term) for term, c in terms.items() if not is_polynomial(term, draws)
        )
        return Value(Add(expect_polynomial(polynomial, (law,)), *others))

    def independent_factors(self, product: Expr) -> list[Expr]:
        """The factors, grouped so that no two groups share a law."""
        groups: dict[frozenset[Law], Expr] = {}
        for part in Mul.make_args(product):
            laws = frozenset(laws_of(part, self.model))
            linked = [key for key in groups if key & laws or key == laws]
            groups[laws.union(*linked)] = Mul(part, *[groups.pop(key) for key in linked])
        return list(groups.values())

    def summands(self, function: Expr, laws: tuple[Law, ...]) -> list[Expr]:
        """Terms that keep together whatever could cancel in the first law alone."""
        first, groups = frozenset(laws[0].variables), defaultdict(list)
        for term, weight in collect(function, _variables(laws)).items():
            own, rest = partition(term, lambda part: laws_of(part, self.model) == laws[:1])
            if symbols_in(term) & first:
                groups[rest].append(weight * own)
            else:
                groups[None].append(weight * rest)
        return [Add(*terms) * (1 if rest is None else rest) for rest, terms in groups.items()]

    def several(self, function: Expr, laws: tuple[Law, ...]) -> Value:
        """The average over several laws, by factors and by terms as far as they come apart."""
        function = split_exponentials(function)
        if len(factors := self.independent_factors(function)) > 1:
            return _combined(Mul, map(self.mean, factors))
        if len(terms := self.summands(function, laws)) == 1:
            apart = len(self.independent_factors(terms[0])) > 1
            return self.mean(terms[0]) if apart else self.entangled(function, laws)
        found, divergent = [], {}
        for term in terms:
            try:
                found.append(self.mean(term))
            except NoMomentError as fault:
                divergent[term] = fault
        if len(divergent) == 1:
            raise next(iter(divergent.values()))
        if divergent:
            rest = factor_terms(Add(*divergent))
            factors = self.independent_factors(rest)
            apart = sum(bool(laws_of(part, self.model)) for part in factors) > 1
            found.append(
                self.mean(rest) if apart else self.entangled(rest, laws_of(rest, self.model))
            )
        return _combined(Add, found)

    def is_dominated(self, function: Expr) -> bool:
        """Whether the `majorant` shows that the average converges absolutely."""
        if (above := majorant(function, self.model)) is None:
            return False
        terms = collect(above, _variables(laws_of(above, self.model)))
        try:
            return all(self.mean(term).condition == S.true for term in terms)
        except (NoMomentError, NoMethodError):
            return False

    def fubini(self, function: Expr, laws: tuple[Law, ...]) -> Value:
        """The iterated average of a function that converges absolutely."""
        try:
            return replace(self, proven=True).iterated(function, laws)
        except (NoMethodError, NoMomentError):
            # Inner closed forms may cancel in a way that the outer integral cannot follow.
            if self.proven:
                raise NoMethodError("the variables cannot be integrated one by one") from None
            return replace(self, proven=True, deferred=True).iterated(function, laws)

    def entangled(self, function: Expr, laws: tuple[Law, ...]) -> Value:
        """Fubini's theorem, or Tonelli's for a function of one sign."""
        if all(law.family == "any" for law in laws):
            return Value(Expectation(function))
        if self.proven or self.is_dominated(function):
            return self.fubini(function, laws)
        if with_draws(self.region, laws).signs(function) >= {-1, 1}:
            condition = self.iterated(Abs(function), laws).condition
            found = self.fubini(function, laws)
            return Value(found.value, condition & found.condition)
        return self.iterated(function, laws)

    def iterated(self, function: Expr, laws: tuple[Law, ...]) -> Value:
        """Innermost goes a law over which there is a closed form, if there is such a law."""
        candidates, failure = [], NoMethodError("the variables cannot be integrated one by one")
        for law in sorted((law for law in laws if law.family != "any"), key=is_discrete):
            others = tuple(other for other in laws if other != law)
            try:
                inner = self.over(function, law, with_draws(self.region, others))
                condition = self.almost_surely(inner.condition)
                if not inner.value.has(DefiniteIntegral):
                    outer = self.mean(inner.value)
                    return Value(outer.value, condition & outer.condition)
                if all(other.family != "any" for other in others):
                    candidates.append(Value(inner.value, condition))
                if candidates and self.deferred:
                    break
            except NoMethodError as fault:
                failure = fault
        if not candidates:
            raise failure
        outer = self.mean(candidates[0].value)
        return Value(outer.value, candidates[0].condition & outer.condition)

    def almost_surely(self, condition: Boolean) -> Boolean:
        """What is left for the parameters, of a condition that must hold for the outer draws."""
        kept = [part for part in And.make_args(condition) if not laws_of(part, self.model)]
        if len(kept) < len(And.make_args(condition)):
            failing = Not(And(*(part for part in And.make_args(condition) if part not in kept)))
            chance = tidy(self.mean(indicator(failing)).value)
            if chance != 0 and not chance.has(Expectation) and self.region.sign(chance) == 1:
                raise NoMomentError(
                    "the integral over one variable diverges for some values of another"
                )
            if chance != 0:
                raise NoMethodError("whether the integral converges cannot be decided")
        return And(*kept)


@lru_cache(maxsize=1 << 14)
def _general(rules: Averaging, function: Expr, laws: tuple[Law, ...]) -> Value:
    for law in laws:
        count = len(weighted_points(law))
        if count and (count <= _FEW_OUTCOMES or law.family != "binomial"):
            return rules.enumerated(function, law)
    if len(laws) > 1:
        return rules.several(function, laws)
    if laws[0].family == "any":
        return rules.unspecified(function, laws[0])
    return rules.over(function, laws[0], rules.region)

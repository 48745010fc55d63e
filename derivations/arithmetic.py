"""Between expressions and series: sums, products, constants, and the leading term."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from math import inf

from sympy import (
    QQ,
    Add,
    Expr,
    Mul,
    Piecewise,
    Pow,
    Rational,
    S,
)

from derivations.forms import tidy
from derivations.identities import is_zero
from derivations.model import Model
from derivations.operators import Draw, Functional, N, Operator, Statistic, loose_draws
from derivations.outcomes import NoMethodError
from derivations.polynomials import UNIT, Generators, Series, weight

Deferred = Callable[[Expr, float], tuple[Expr, float]]
"""Gives the series of an operator node that depends on N, and its precision, for a wanted one."""


class NotSmoothError(NoMethodError):
    """The expression has no expansion in powers of the fluctuations."""


@dataclass(frozen=True)
class Lead:
    """A series as ``coefficient * N**(-weight/UNIT) + rest``; no coefficient if it is random."""

    weight: float
    coefficient: Expr | None
    rest: Series


class Arithmetic(ABC):
    """Turns sums and products into series that drop terms from the weight `limit` on.

    With no limit nothing is expanded: functions of N stay whole and the result is exact.
    """

    def __init__(
        self,
        model: Model,
        limit: float = inf,
        deferred: Deferred | None = None,
    ) -> None:
        self.model = model
        self.limit = limit
        self.deferred = deferred
        self.generators = Generators()
        self._known: dict[Expr, Series] = {}

    def expand(self, node: Expr) -> Series:
        """The series of an expression."""
        if node not in self._known:
            self._known[node] = self._expand(node)
        return self._known[node]

    def expression(self, series: Series) -> Expr:
        """The known terms of a series, as an expression."""
        return Add(*(QQ.to_sympy(c) * self.monomial(m) for m, c in series.terms.items()))

    def monomial(self, monomial: int) -> Expr:
        """A monomial that holds no fluctuation, as an expression."""
        factors = (Pow(key, k) for key, k in self.generators.factors(monomial))
        return Mul(*factors, N ** Rational(-weight(monomial), UNIT))

    def lead(self, series: Series) -> Lead:
        """Split off the largest term that is not zero in disguise."""
        for position, (size, terms) in enumerate(series.layers):
            later = {m: c for _, layer in series.layers[position + 1 :] for m, c in layer.items()}
            rest = Series(later, series.precision)
            if not all(
                isinstance(key, Expr) for m in terms for key, _ in self.generators.factors(m)
            ):
                return Lead(size, None, rest)
            coefficient = tidy(self.expression(Series(terms).scaled(1, -size)))
            vanishes = (
                is_zero(coefficient, self.model)
                if not self.is_drawn(coefficient)
                else coefficient == 0
            )
            if vanishes is None:
                raise NoMethodError("a coefficient of the series could not be told from zero")
            if not vanishes:
                return Lead(size, coefficient, rest)
        return Lead(series.precision, None, series)

    def is_drawn(self, expression: Expr) -> bool:
        """Whether an expression depends on a single draw."""
        return bool(loose_draws(expression))

    def _expand(self, node: Expr) -> Series:
        if node.is_Rational:
            return Series.term(0, QQ(node.p, node.q))
        if node == N:
            return Series.term(-UNIT)
        if node.is_Add:
            return Series.sum(map(self.expand, node.args))
        if self.limit < inf and (exponential := self._as_exponential(node)) is not None:
            return exponential
        if node.is_Mul:
            return self._product([self.expand(factor) for factor in node.args])
        if node.is_Pow and node.exp.is_Integer and node.exp > 0:
            return self._whole_power(self.expand(node.base), int(node.exp))
        if node.is_Pow and node.base == N and (node.exp * UNIT).is_Integer:
            return Series.term(-int(node.exp * UNIT))
        if not (node.has(Statistic) or (node.has(N) and self.limit < inf)):
            return self._atom(node)
        if isinstance(node, Operator):
            return self._operator(node)
        if self.limit == inf:
            raise NotSmoothError("it is not a polynomial in sample means")
        return self._function(node)

    def _atom(self, node: Expr) -> Series:
        if node.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity) and not node.has(
            Piecewise
        ):
            raise NotSmoothError("it is singular at the limit of the sample means")
        base, exponent = node.as_base_exp() if node.is_Pow else (node, S.One)
        if not exponent.is_Rational or isinstance(base, Draw):
            return Series.term(self.generators.monomial(node))
        root = base ** Rational(1, exponent.q)
        if exponent.q > 1 and not (root.is_Pow and root.base == base):
            return Series.term(self.generators.monomial(node))
        return Series.term(self.generators.monomial(root) * exponent.p)

    def _operator(self, node: Expr) -> Series:
        if self.deferred is None or not isinstance(node, Functional) or self.limit == inf:
            raise NotSmoothError("it holds a quantity that is known only as a series")
        value, precision = self.deferred(node, self.limit)
        return self.expand(value).cut(precision)

    def _product(self, factors: list[Series]) -> Series:
        """The limit moves with each plain power of N, so that none costs any precision."""
        plain = [f for f in factors if f.terms and (f.valuation < 0 or f.valuation in f.terms)]
        limit = self.limit + sum(abs(factor.valuation) for factor in plain)
        return reduce(lambda product, factor: product.times(factor, limit), factors)

    def _whole_power(self, base: Series, exponent: int) -> Series:
        return base.power(exponent, self.limit - exponent * min(0, base.valuation))

    @abstractmethod
    def _function(self, node: Expr) -> Series:
        """The series of any other function of N or of the sample."""

    @abstractmethod
    def _as_exponential(self, node: Expr) -> Series | None:
        """The series of a product with factors that grow or decay exponentially, if it is one."""

"""Random estimators: polynomials in nested means and blocks, and functions of those."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from random import Random

from benchmarks.trust import terms
from benchmarks.trust.finite_laws import FiniteLaw
from benchmarks.trust.terms import INDEX, SIZE, Term, apply, whole

Form = tuple[str, Callable[..., Fraction]]


def decimal(value: Fraction) -> Decimal:
    """The value to the current precision."""
    return Decimal(value.numerator) / value.denominator


OF_A_DRAW: list[Form] = [
    ("{}", lambda x: x),
    ("{}^2", lambda x: x**2),
    ("(2*{} - 1)", lambda x: 2 * x - 1),
    ("({} > 0)", lambda x: Fraction(x > 0)),
    ("abs({} - 1)", lambda x: abs(x - 1)),
]
OF_THE_SIZE: list[Form] = [
    ("(N + 2)/N*{1}", lambda n, t: (n + 2) / n * t),
    ("N/(N + 1)*{1}", lambda n, t: n / (n + 1) * t),
    ("({1} - 3/N)", lambda n, t: t - 3 / n),
    ("(2*{1} + 1)", lambda _, t: 2 * t + 1),
]
SMOOTH: list[Form] = [
    ("({}/(1 + {}^2))", lambda t, u: t / (1 + u**2)),
    ("({}*sqrt(2 + {}^2))", lambda t, u: t * Fraction(decimal(2 + u**2).sqrt())),
    ("({} + log(1 + {}^2))", lambda t, u: t + Fraction(decimal(1 + u**2).ln())),
    ("({}*exp(-{}/9))", lambda t, u: t * Fraction(decimal(-u / 9).exp())),
]
ROUGH: list[Form] = [
    SMOOTH[0],
    ("abs({} - {}/2)", lambda t, u: abs(t - u / 2)),
    ("max({}, 1 - {})", lambda t, u: max(t, 1 - u)),
    ("({}*({} <= 1))", lambda t, u: t * (u <= 1)),
    ("({} + {} > 1)", lambda t, u: Fraction(t + u > 1)),
]


@dataclass(frozen=True)
class Estimators:
    """A source of estimators. A degree counts the draws that may be multiplied together."""

    random: Random
    law: FiniteLaw

    def draw(self) -> Term:
        """A function of one draw."""
        x, y = (terms.variable(self.law, self.random.choice(self.law.names)) for _ in range(2))
        g = apply(*self.random.choice(OF_A_DRAW[:1] * 3 + OF_A_DRAW), x)
        if x.text != y.text and self.random.randint(0, 1):
            return apply("({}*{})", operator.mul, g, y)
        if self.random.randint(0, 7) == 7:
            return apply("({} - {})", operator.sub, g, terms.expectation(self.law, y))
        return g

    def polynomial(self, degree: int, factor: Callable[[int], Term]) -> Term:
        """Sums and products of such factors, with coefficients that may depend on N."""
        shape = self.random.randint(0, 7)
        if shape == 7:
            return apply("({} - {})", operator.sub, factor(degree), factor(1))
        if shape == 6:
            return apply(*self.random.choice(OF_THE_SIZE), SIZE, factor(degree))
        if shape == 5 and degree > 1:
            return apply("({})^2", lambda t: t**2, factor(degree // 2))
        if shape >= 3 and degree > 1:
            return apply("({}*{})", operator.mul, factor(1), self.polynomial(degree - 1, factor))
        return factor(degree)

    def statistic(self, degree: int, spread: bool = True) -> Term:
        """A mean, perhaps of other means, or if `spread` allows a sample covariance."""
        shape = self.random.randint(0, 4) if degree > 1 else 0
        if shape >= 3 and spread:
            g = self._nested(degree - 1, spread) if degree > 2 else self.draw()
            return terms.scov(g, g if shape == 3 and degree != 3 else self.draw())
        return terms.mean(self._nested(degree, spread) if shape else self.draw())

    def in_means(self, degree: int, spread: bool = True) -> Term:
        """A polynomial in statistics of the whole sample."""
        return self.polynomial(degree, lambda d: self.statistic(d, spread))

    def with_loose_draw(self, degree: int) -> Term:
        """A polynomial in statistics and the first draw."""
        return self._nested(degree, True)

    def in_blocks(self, degree: int, n: Term, spread: bool) -> Term:
        """A polynomial in statistics of blocks, which if `spread` have two draws or more."""

        def part(d: int, index: Term) -> Term:
            where = self.random.choice([terms.block, terms.without])
            return where(self.in_means(d, spread), index, n)

        def numbered(d: int) -> Term:
            return part(d, whole(self.random.randint(1, 2)))

        def averaged(d: int) -> Term:
            def factor(k: int) -> Term:
                return self.random.choice([indexed, indexed, numbered, self.statistic])(k)

            return terms.avg(self.polynomial(d, factor), n)

        def indexed(d: int) -> Term:
            return part(d, INDEX)

        def jackknifed(d: int) -> Term:
            if d > 1 and self.random.randint(0, 1):
                return terms.jackknife_var(self.in_means(d // 2, spread), n)
            return terms.jackknife(self.in_means(d, spread), n)

        kinds = [numbered, averaged, jackknifed]
        if degree > 1 and self.random.randint(0, 5) == 5:
            other = self.random.choice([self.draw, lambda: self.statistic(1)])()
            return apply("({}*{})", operator.mul, other, self.random.choice(kinds)(degree - 1))
        return self.polynomial(degree, lambda d: self.random.choice(kinds)(d))

    def function(self, forms: list[Form], degree: int = 2) -> Term:
        """One of these functions of two statistics."""
        t, u = (self.statistic(self.random.choice([1, 1, degree])) for _ in range(2))
        return apply(*self.random.choice(forms), t, u)

    def _nested(self, degree: int, spread: bool) -> Term:
        if degree > 2 and self.random.randint(0, 1):
            centred = (self.draw(), self.statistic(1))
            return apply(f"({{}} - {{}})^{degree}", lambda g, t: (g - t) ** degree, *centred)
        form = self.random.choice([("({}*{})", operator.mul), ("({} - {})", operator.sub)])
        return apply(*form, self.draw(), self.in_means(max(degree - 1, 1), spread))

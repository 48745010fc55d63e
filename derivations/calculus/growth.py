"""How a function behaves at an end of an interval, and whether it can be integrated there.

The end is moved to t -> 0+, where the function is a sum of terms
``coefficient * exp(exponent) * t^power * log(1/t)^logs`` up to factors that tend to 1. There is
more than one term only if the parameters decide which dominates. A coefficient that depends on
parameters is taken not to vanish. Leading terms that cancel are resolved by l'Hôpital's rule.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

from sympy import (
    Abs,
    Add,
    And,
    Dummy,
    Expr,
    I,
    Max,
    Min,
    Mod,
    Or,
    Piecewise,
    PoleError,
    S,
    Symbol,
    atan,
    ceiling,
    cos,
    erf,
    exp,
    floor,
    gamma,
    log,
    oo,
    sign,
    sin,
)
from sympy.logic.boolalg import Boolean

from derivations.calculus.cells import Cell
from derivations.calculus.enclosure import Box
from derivations.calculus.region import Region
from derivations.calculus.spellings import SMOOTH, spelled
from derivations.calculus.terms import monomials, substitute, symbols_in
from derivations.effort import attempt
from derivations.operators import Operator
from derivations.outcomes import NoMethodError
from derivations.special import GammaP

T = Dummy("t", positive=True)
_DEEPEST = 12


class UnknownGrowthError(NoMethodError):
    """The behaviour at an end is beyond these rules."""

    def __init__(self, reason: str = "whether the integral converges cannot be decided") -> None:
        super().__init__(reason)


@dataclass(frozen=True)
class Term:
    """One scale of growth. The coefficient holds t only if it oscillates between bounds."""

    coefficient: Expr
    power: Expr = S.Zero
    logs: Expr = S.Zero
    exponent: Expr = S.Zero

    def __mul__(self, other: Term) -> Term:
        return Term(
            self.coefficient * other.coefficient,
            (self.power + other.power).expand(),
            self.logs + other.logs,
            (self.exponent + other.exponent).expand(),
        )

    def __pow__(self, k: Expr) -> Term:
        return Term(
            self.coefficient**k, (self.power * k).expand(), self.logs * k, self.exponent * k
        )

    @property
    def oscillates(self) -> bool:
        """Whether the coefficient has no limit."""
        return bool(self.coefficient.has(T))

    @property
    def formula(self) -> Expr:
        """The term as an expression in t."""
        return self.coefficient * exp(self.exponent) * T**self.power * (-log(T)) ** self.logs


_ONE = Term(S.One)
Terms = tuple[Term, ...]


@dataclass(frozen=True)
class Approach:
    """The rules for leading terms as t -> 0+, for parameters in a region."""

    region: Region
    depth: int = 0

    def terms(self, node: Expr) -> Terms:
        """The leading terms; none if the expression is zero."""
        return _terms(self, node)

    def single(self, node: Expr) -> Term:
        """The one leading term."""
        terms = self.terms(node)
        if len(terms) != 1:
            raise UnknownGrowthError
        return terms[0]

    def trend(self, term: Term) -> int | None:
        """1 if the term grows, -1 if it dies away, 0 if it does neither."""
        if term.exponent != 0:
            signs = {self.region.sign(lead.coefficient) for lead in self.terms(term.exponent)}
            return signs.pop() if len(signs) == 1 else None
        sign = self.region.sign(-term.power)
        return self.region.sign(term.logs) if sign == 0 else sign

    def limit(self, node: Expr) -> Expr:
        """The limit, finite or not."""
        total = S.Zero
        for term in self.terms(node):
            trend = self.trend(term)
            sign = self.region.sign(term.coefficient) if trend == 1 else 1
            if trend is None or not sign or (term.oscillates and trend >= 0):
                raise UnknownGrowthError
            total += (S.Zero, term.coefficient, sign * oo)[trend + 1]
        return total

    def integrable(self, term: Term) -> Boolean:
        """The condition for the magnitude of the term to have a finite integral in t."""
        relation = self.region.relation
        if term.exponent == 0:
            gap, tie = -term.power - 1, relation(term.logs + 1, "<")
        else:
            lead = self.single(term.exponent)
            rest = Add(*monomials((term.exponent - lead.formula).expand()))
            if lead.oscillates:
                raise UnknownGrowthError
            gap = lead.coefficient
            tie = (
                S.false if self.region.sign(gap) else self.integrable(replace(term, exponent=rest))
            )
        if tie == S.true:
            return relation(gap, "<=")
        return Or(relation(gap, "<"), And(relation(gap, "=="), tie))

    def _deeper(self) -> Approach:
        if self.depth >= _DEEPEST:
            raise UnknownGrowthError
        return replace(self, depth=self.depth + 1)

    def _dominant(self, terms: Iterable[Term]) -> Terms:
        """The terms that no other outgrows, those of one scale added up even if they cancel."""
        sums: dict[Term, Expr] = {}
        for term in terms:
            scale = replace(term, coefficient=S.One)
            sums[scale] = sums.get(scale, S.Zero) + term.coefficient
        return tuple(
            replace(scale, coefficient=total)
            for scale, total in sums.items()
            if not any(self.trend(other * scale**S.NegativeOne) == 1 for other in sums)
        )

    def _product(self, first: Terms, second: Terms) -> Terms:
        return self._dominant(a * b for a in first for b in second)

    def _sum(self, node: Expr) -> Terms:
        terms = self._dominant(term for part in node.args for term in self.terms(part))
        cancelled = [t for t in terms if not t.oscillates and self.region.sign(t.coefficient) == 0]
        if not cancelled:
            return terms
        deeper = self._deeper()
        if (expanded := Add(*monomials(node))) != node:
            return deeper.terms(expanded)
        if len(terms) == 1 and self.trend(cancelled[0]) in (0, -1):
            top, bottom = node.as_numer_denom()
            plain = bottom.has(T) and bottom.as_independent(T)[1].as_base_exp()[0] != T
            return deeper.terms(top / bottom) if plain and top.is_Add else deeper._vanishing(node)
        try:
            lead = attempt(lambda: node.as_leading_term(T, cdir=1))
        except (PoleError, NotImplementedError, ValueError) as fault:
            raise UnknownGrowthError from fault
        if lead is None or lead == node:
            raise UnknownGrowthError
        return deeper.terms(lead)

    def _vanishing(self, node: Expr) -> Terms:
        """The terms of a function that tends to zero: the integrals of those of its slope."""
        integrals = []
        for term in self.terms(node.diff(T)):
            if term.oscillates or (term.exponent == 0 and term.power == -1):
                raise UnknownGrowthError
            rate = (
                self.single(term.exponent.diff(T))
                if term.exponent != 0
                else Term(term.power + 1, -S.One)
            )
            integrals.append(term * rate**S.NegativeOne)
        return tuple(integrals)

    def _power(self, base: Expr, power: Expr) -> Terms:
        if power.has(T):
            return self._exponential(power * log(base))
        terms = self.terms(base)
        if len(terms) > 1 and power.is_positive:
            return tuple(term**power for term in terms)
        term = self.single(base) if terms or not power.is_positive else None
        if term and term.oscillates and not power.is_positive:
            low, high = Box({T: (S.Zero, oo)}).enclose(term.coefficient)
            if not (low.is_positive or high.is_negative):
                raise UnknownGrowthError
        return (term**power,) if term else ()

    def _exponential(self, argument: Expr) -> Terms:
        result = _ONE
        for part in monomials(argument):
            if part.has(I):
                real, imaginary = part.as_real_imag()
                result *= self._exponential(real)[0] * self._wave(exp(I * imaginary), imaginary)
                continue
            terms = self.terms(part)
            if all(self.trend(term) == -1 for term in terms):
                continue
            term = self.single(part)
            if (trend := self.trend(term)) == 0:
                result *= Term(exp(term.coefficient))
                continue
            if trend is None or term.oscillates:
                raise UnknownGrowthError
            if term.exponent == term.power == 0 and self.region.sign(term.logs - 1) != 1:
                if term.logs != 1:
                    raise UnknownGrowthError
                result *= Term(S.One, -term.coefficient)
            else:
                result *= Term(S.One, exponent=term.formula.expand())
            if (rest := (part - term.formula).expand()) != 0:
                result *= self._deeper()._exponential(rest.together())[0]
        return (result,)

    def _wave(self, node: Expr, phase: Expr) -> Term:
        """A function of modulus 1."""
        if any(self.trend(term) in (1, None) or term.oscillates for term in self.terms(phase)):
            return Term(node)
        return Term(exp(I * self.limit(phase)))

    def _logarithm(self, argument: Expr) -> Terms:
        term = self.single(argument)
        if term.exponent != 0:
            return self.terms(term.exponent)
        if term.power != 0:
            return (Term(-term.power, logs=S.One),)
        if term.logs != 0:
            raise UnknownGrowthError
        if self.region.sign(term.coefficient - 1) == 0:
            return self._deeper().terms(argument - 1)
        return (Term(log(term.coefficient)),)

    def _function(self, node: Expr) -> Terms:
        varying = [argument for argument in node.args if argument.has(T)]
        if isinstance(node, sin | cos) and not node.has(I):
            terms = self.terms(varying[0])
            if any(
                self.trend(term) == 1 or (term.oscillates and self.trend(term) == 0)
                for term in terms
            ):
                return (Term(node),)
        limits = {argument: self.limit(argument) for argument in varying}
        if {oo, -oo} & set(limits.values()) and not isinstance(node, atan | erf | GammaP):
            raise UnknownGrowthError
        value = node.xreplace(limits)
        if value.has(S.ComplexInfinity, S.NaN, oo, -oo):
            raise UnknownGrowthError
        return self._deeper()._vanishing(node) if self.region.sign(value) == 0 else (Term(value),)


@lru_cache(maxsize=1 << 14)
def _terms(approach: Approach, node: Expr) -> Terms:
    if T not in symbols_in(node):
        return (
            ()
            if node.is_zero or (node.is_Add and approach.region.sign(node) == 0)
            else (Term(node),)
        )
    if node == T:
        return (Term(S.One, S.One),)
    if node.is_Add:
        return approach._sum(node)
    if node.is_Mul:
        return reduce(approach._product, map(approach.terms, node.args))
    if node.is_Pow:
        return approach._power(node.base, node.exp)
    if isinstance(node, exp):
        return approach._exponential(node.exp)
    if isinstance(node, log):
        return approach._logarithm(node.args[0])
    if isinstance(node, Abs):
        return tuple(
            replace(t, coefficient=Abs(t.coefficient)) for t in approach.terms(node.args[0])
        )
    if isinstance(node, Operator | Piecewise | Min | Max | sign | floor | ceiling | Mod):
        raise UnknownGrowthError
    if isinstance(node, gamma) and approach.limit(z := node.args[0]) == 0:
        return approach.terms(1 / z)
    return approach._function(node)


def near(function: Expr, x: Symbol, end: Expr, side: int) -> Expr:
    """The function of t, as x comes to an end from above (`side` 1) or from below (-1)."""
    plain = spelled(function, x, SMOOTH)
    return substitute(plain, {x: -side / T if end in (oo, -oo) else end + side * T})


def convergence(function: Expr, x: Symbol, end: Expr, side: int, region: Region) -> Boolean:
    """The condition for the integral of the magnitude to converge at an end.

    >>> x, s = Symbol("x", real=True), Symbol("s", real=True)
    >>> convergence((1 - exp(-x)) / x**s, x, S.Zero, 1, Region())
    s < 2
    """
    approach = Approach(region)
    jacobian = Term(S.One, S(-2)) if end in (oo, -oo) else _ONE
    terms = approach.terms(near(function, x, end, side))
    return And(*(approach.integrable(term * jacobian) for term in terms))


def at_ends(function: Expr, cell: Cell) -> dict[Expr, Boolean]:
    """The condition for convergence at each end of the cell."""
    ends = ((cell.low, 1), (cell.high, -1))
    return {end: convergence(function, cell.x, end, side, cell.region) for end, side in ends}


def converges(function: Expr, cell: Cell) -> bool:
    """Whether the integral over the cell is shown to converge for all parameters."""
    try:
        return all(holds == S.true for holds in at_ends(function, cell).values())
    except UnknownGrowthError:
        return False

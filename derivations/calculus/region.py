"""The values that the symbols may take, and what follows for the sign of an expression.

A symbol that ranges over an interval is replaced by a chart of that interval, such as
``a + (b - a)/(1 + u)`` with u positive, after which the signs of the coefficients often decide.
Every answer is a proof or is None.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count, islice

from sympy import Add, And, Dummy, Expr, I, Mul, Not, Or, Rational, S, Symbol, factor_terms, log, oo
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.approximate import DIGITS, Approximate, with_estimates
from derivations.calculus.enclosure import Box, Ends
from derivations.calculus.terms import coefficients, monomials, substitute, symbols_in
from derivations.model import Model

Signs = frozenset[int]
ANY_SIGN = frozenset({-1, 0, 1})
SIGNS_OF = {
    operator: frozenset(signs)
    for operator, signs in {
        ">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1},
    }.items()
}  # fmt: skip
_OPERATOR_OF = {signs: operator for operator, signs in SIGNS_OF.items()}
_SAFETY = 10**4
"""How much an expression may magnify the error of the approximate constants in it."""


def unknowns(expression: Expr) -> frozenset[Symbol]:
    """The symbols that stand for no definite number."""
    return frozenset(s for s in symbols_in(expression) if not isinstance(s, Approximate))


@dataclass(frozen=True)
class Span:
    """The interval of one symbol. Its ends may depend on the symbols of earlier spans."""

    symbol: Symbol
    low: Expr
    high: Expr
    closed: tuple[bool, bool] = (False, False)

    def charts(self) -> list[Expr]:
        """Expressions in one new positive symbol, and closed ends, that cover the interval."""
        u = _coordinate(self.symbol)
        if self.low == -oo:
            inside = self.symbol if self.high == oo else self.high - u
        else:
            inside = self.low + (u if self.high == oo else (self.high - self.low) / (1 + u))
        ends = zip((self.low, self.high), self.closed, strict=True)
        return [inside, *(end for end, closed in ends if closed)]


@lru_cache(maxsize=1024)
def _coordinate(_: Expr) -> Dummy:
    return Dummy("u", positive=True)


@dataclass(frozen=True)
class Region:
    """Intervals for symbols, and further relations that are known to hold.

    >>> p = Symbol("p", positive=True)
    >>> Region().within(p, S.Zero, S.One).holds(p**2 < p)
    True
    """

    spans: tuple[Span, ...] = ()
    facts: tuple[Relational, ...] = ()

    @staticmethod
    @lru_cache(maxsize=256)
    def of(model: Model) -> Region:
        """The admissible parameters."""
        spans = (
            Span(
                p.symbol, p.range.inf, p.range.sup, (not p.range.left_open, not p.range.right_open)
            )
            for p in model.parameters
        )
        return Region(tuple(spans)).given(And(*model.constraints))

    def within(self, x: Symbol, low: Expr, high: Expr, closed: bool = False) -> Region:
        """The region with one more variable, which runs between two ends."""
        others = tuple(span for span in self.spans if span.symbol != x)
        span = Span(x, low, high, (closed and low != -oo, closed and high != oo))
        return replace(self, spans=(*others, span))

    def given(self, condition: Boolean) -> Region:
        """The region with the relations of a conjunction known to hold."""
        new = [part for part in And.make_args(condition) if isinstance(part, Relational)]
        return replace(self, facts=tuple(dict.fromkeys([*self.facts, *new])))

    def signs(self, value: Expr) -> Signs:
        """The signs that the value may have."""
        return _signs(self, value)

    def sign(self, value: Expr) -> int | None:
        """The sign that the value has throughout."""
        signs = self.signs(value)
        return next(iter(signs)) if len(signs) == 1 else None

    def nonnegative(self, value: Expr) -> bool:
        """Whether the value is shown never to be negative."""
        return -1 not in self.signs(value)

    def holds(self, condition: Boolean) -> bool | None:
        """Whether the condition is true throughout, or false throughout."""
        return {S.true: True, S.false: False}.get(self.reduce(condition))

    def reduce(self, condition: Boolean) -> Boolean:
        """The condition without the parts that are settled, each relation in a plain form."""
        if isinstance(condition, And | Or | Not):
            return condition.func(*map(self.reduce, condition.args))
        if isinstance(condition, Relational):
            return self.relation(condition.lhs - condition.rhs, condition.rel_op)
        return S(condition)

    def prune(self, condition: Boolean) -> Boolean:
        """The condition without the parts that follow from, or add nothing to, the others."""
        if not isinstance(condition, And | Or):
            return self.reduce(condition)
        parts = [self.prune(part) for part in condition.args]
        for part in list(parts):
            others = condition.func(*(other for other in parts if other != part))
            known = self.given(others if isinstance(condition, And) else Not(others).to_nnf())
            parts[parts.index(part)] = known.reduce(part)
        return condition.func(*parts)

    def relation(self, value: Expr, operator: str) -> Boolean:
        """``value <operator> 0``, settled if it can be, else cleared of factors of known sign."""
        wanted, possible = SIGNS_OF[operator], self.signs(value)
        if possible <= wanted or not possible & wanted:
            return S(possible <= wanted)
        if (alike := _through_logarithms(self, value)) is not None:
            return self.relation(alike, operator)
        rest = S.One
        for part in Mul.make_args(factor_terms(value.together())):
            if known := self.sign(part):
                wanted = frozenset(known * sign for sign in wanted)
            else:
                rest *= Add(*monomials(part)) if part.is_Add else part
        if rest.could_extract_minus_sign():
            rest, wanted = -rest, frozenset(-sign for sign in wanted)
        left, right = rest, S.Zero
        if rest.is_Add:
            right = -Add(
                *(term for term in rest.args if term.could_extract_minus_sign() or term.is_number)
            )
            scale, left = (rest + right).as_coeff_Mul()
            left, right = (left, right / scale) if scale > 0 and left != 1 else (rest, S.Zero)
        return Relational(left, right, _OPERATOR_OF[wanted])

    def enclose(self, value: Expr, variables: frozenset[Symbol]) -> Ends:
        """Ends, free of the variables, between which the value lies."""
        sides: dict[Expr, Ends] = {}
        box = Box(sides, self.nonnegative)
        for span in self.spans:
            if span.symbol in variables:
                sides[span.symbol] = box.enclose(span.low)[0], box.enclose(span.high)[1]
        return box.enclose(value)

    def points(self, symbols: frozenset[Symbol], wanted: int) -> list[dict[Symbol, Expr]]:
        """A few unspecial points of the region; fewer if they are hard to come by."""
        return list(islice(self._points(symbols), wanted))

    def _points(self, symbols: frozenset[Symbol]) -> Iterator[dict[Symbol, Expr]]:
        spans = {span.symbol: span for span in self.spans}
        free = symbols.union(*map(unknowns, self.facts)) - spans.keys()
        every = [Span(s, S.Zero if s.is_nonnegative else -oo, oo) for s in sorted(free, key=str)]
        numbers = (Rational(k * k * 37 % 101 + 7, 23) for k in count(1))
        for _ in range(60):
            point: dict[Symbol, Expr] = {}
            for span in (*every, *self.spans):
                u = next(numbers)
                chosen = {**point, _coordinate(span.symbol): u, span.symbol: u - 2}
                value = span.charts()[0].xreplace(chosen)
                point[span.symbol] = -(-value // 1) if span.symbol.is_integer else value
            if all(with_estimates(fact.xreplace(point)) == S.true for fact in self.facts):
                yield point


def _evident(value: Expr) -> Signs:
    """The signs that SymPy's assumptions leave open."""
    if value.is_extended_positive:
        return SIGNS_OF[">"]
    if value.is_extended_negative:
        return SIGNS_OF["<"]
    excluded = {-1: value.is_nonnegative, 0: value.is_nonzero, 1: value.is_nonpositive}
    return frozenset(sign for sign, out in excluded.items() if not out)


def _numerical(value: Expr) -> Signs:
    """The sign of a number; zero if it cannot be told from zero."""
    noise = _SAFETY * sum(constant.bound for constant in value.atoms(Approximate))
    if not noise and len(evident := _evident(value)) == 1:
        return evident
    estimate = with_estimates(value).evalf(DIGITS)
    if not estimate.is_Number or estimate is S.NaN:
        return ANY_SIGN
    negligible = abs(estimate) <= max(noise, S(10) ** (10 - DIGITS))
    return frozenset([0 if negligible else 1 if estimate > 0 else -1])


def _by_coefficients(value: Expr) -> Signs:
    signs = _evident(value)
    if len(signs) > 1:
        top, bottom = (_evident(Add(*monomials(part))) for part in value.as_numer_denom())
        signs &= {a * b for a in top for b in bottom if b}
    return signs or ANY_SIGN


def _charted(spans: tuple[Span, ...], value: Expr) -> Signs:
    if not unknowns(value):
        return _numerical(value)
    if not spans:
        return _by_coefficients(value)
    *earlier, last = spans
    if last.symbol not in symbols_in(value):
        return _charted(tuple(earlier), value)
    found: Signs = frozenset()
    for chart in last.charts():
        found |= _charted(tuple(earlier), substitute(value, {last.symbol: chart}))
        if found == ANY_SIGN:
            break
    return found


def _by_fact(region: Region, fact: Relational, value: Expr) -> Signs:
    """The signs left by a fact: as a multiple of it, or after solving it for one symbol."""
    gap, allowed = fact.lhs - fact.rhs, SIGNS_OF[fact.rel_op]
    signs = ANY_SIGN
    for orientation in (1, -1):
        if (value - orientation * gap).expand() == 0:
            signs &= {orientation * sign for sign in allowed}
    rest = replace(region, facts=tuple(f for f in region.facts[-3:] if f != fact))
    for symbol in sorted(unknowns(gap) & unknowns(value), key=str):
        line = coefficients(gap, symbol)
        if len(signs) > 1 and line and line.keys() <= {0, 1} and rest.sign(line.get(1, S.Zero)):
            solved = ((sign * _coordinate(fact) - line.get(0, 0)) / line[1] for sign in allowed)
            signs &= frozenset().union(
                *(rest.signs(substitute(value, {symbol: s})) for s in solved)
            )
    return signs


def _through_logarithms(region: Region, value: Expr) -> Expr | None:
    """What has the sign of a logarithm, or of a difference of exponentials, and is simpler."""
    if isinstance(value, log):
        return value.args[0] - 1 if region.sign(value.args[0]) == 1 else None
    exponents = {}
    for term in value.args if value.is_Add and len(value.args) == 2 else ():
        side, size = term.as_coeff_Mul()
        base, power = size.as_base_exp()
        if size == 1 or (unknowns(power) and region.sign(base) == 1):
            exponents[side] = power * log(base)
    if exponents.keys() != {1, -1}:
        return None
    return factor_terms((exponents[1] - exponents[-1]).expand(log=False))


@lru_cache(maxsize=1 << 15)
def _signs(region: Region, value: Expr) -> Signs:
    if value.has(I):
        return SIGNS_OF["=="] if value.expand() == 0 else ANY_SIGN
    if not unknowns(value):
        return _numerical(value)
    signs = _evident(value)
    if len(signs) > 1:
        signs &= _charted(region.spans, value)
    if len(signs) > 1 and value.is_Mul:
        first, rest = map(region.signs, value.as_two_terms())
        signs &= {a * b for a in first for b in rest}
    if len(signs) > 1 and value.is_Pow and region.sign(value.base) == 1:
        return SIGNS_OF[">"]
    if len(signs) > 1 and (alike := _through_logarithms(region, value)) is not None:
        signs &= region.signs(alike)
    if len(signs) > 1 and not value.is_rational_function():
        sides = {
            s.symbol: (s.low, s.high)
            for s in region.spans
            if not unknowns(s.low) | unknowns(s.high)
        }
        low, high = (_evident(end) for end in Box(sides).enclose(value))
        signs &= set(range(min(low), max(high) + 1))
    for fact in region.facts:
        if len(signs) > 1 and unknowns(fact) & unknowns(value):
            signs &= _by_fact(region, fact, value)
    return signs or ANY_SIGN

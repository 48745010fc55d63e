"""Cutting an interval into cells on which an expression keeps one sign.

Where the cuts depend on parameters, each cell carries the conditions under which it is there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from sympy import (
    Add,
    And,
    Expr,
    Mul,
    Not,
    S,
    Symbol,
    atan,
    exp,
    factor,
    factor_terms,
    log,
    oo,
    pi,
    sqrt,
    tan,
)
from sympy.logic.boolalg import Boolean

from derivations.calculus.region import Region, unknowns
from derivations.calculus.roots import is_endless, zeros
from derivations.calculus.terms import coefficients, collect, symbols_in
from derivations.effort import attempt
from derivations.outcomes import NoMethodError


def _exponential(level: Expr) -> Expr:
    """exp(level), with exp(k log b) as a power of b."""
    logarithms = [part for part in Mul.make_args(level) if isinstance(part, log)]
    return logarithms[0].args[0] ** (level / logarithms[0]) if logarithms else exp(level)


_WINDOW = 20
"""How far an endless row of cells is followed, in case one of them settles the matter."""
_INVERSES: dict[type, tuple[Callable[[Expr], Expr], Expr, Expr]] = {
    exp: (log, S.Zero, oo),
    log: (_exponential, -oo, oo),
    atan: (tan, -pi / 2, pi / 2),
}
"""For an increasing function: its inverse, and the ends of its range."""


@dataclass(frozen=True)
class Cell:
    """An open interval of x, which is there when the parameters meet `condition`."""

    x: Symbol
    low: Expr
    high: Expr
    region: Region
    condition: Boolean = S.true

    @property
    def inside(self) -> Region:
        """The region of the parameters and of x."""
        return self.region.within(self.x, self.low, self.high)

    def fork(self, condition: Boolean) -> Iterator[tuple[Cell, bool]]:
        """The cell where a condition on the parameters holds, and where it does not."""
        condition = self.region.reduce(condition)
        if condition in (S.true, S.false):
            yield self, bool(condition)
            return
        for case, truth in ((condition, True), (Not(condition), False)):
            kept = [c for c in And.make_args(self.condition) if not Region().given(case).holds(c)]
            yield replace(self, region=self.region.given(case), condition=And(*kept, case)), truth

    def compare(self, value: Expr, operator: str) -> Iterator[tuple[Cell, bool]]:
        """`fork` on ``value <operator> 0``."""
        return self.fork(self.region.relation(value, operator))


Signed = Iterator[tuple[Cell, int]]


def _constant(value: Expr, cell: Cell) -> Signed:
    for first, positive in cell.compare(value, ">"):
        if positive:
            yield first, 1
        else:
            yield from ((second, -negative) for second, negative in first.compare(value, "<"))


def _beyond(root: Expr, cell: Cell) -> Signed:
    """The sign of x - root."""
    for first, below in cell.compare(root - cell.low, "<=") if cell.low != -oo else [(cell, False)]:
        if below:
            yield first, 1
            continue
        for last, above in (
            first.compare(root - cell.high, ">=") if cell.high != oo else [(first, False)]
        ):
            yield (last if above else replace(last, high=root)), -1
            if not above:
                yield replace(last, low=root), 1


def _product(factors: tuple[Expr, ...], cell: Cell) -> Signed:
    if not factors:
        yield cell, 1
        return
    for part, sign in split(factors[0], cell):
        rest = _product(factors[1:], part) if sign else [(part, 0)]
        yield from ((smaller, sign * other) for smaller, other in rest)


def _scaled(scale: Expr, rest: Expr, cell: Cell, monic: Callable[[Cell], Signed]) -> Signed:
    """The sign of ``scale*(...) + rest``, from that of its quotient by the constant scale."""
    for part, sign in _constant(scale, cell):
        if sign:
            yield from ((smaller, sign * other) for smaller, other in monic(part))
        else:
            yield from split(rest, part)


def _quadratic(centre: Expr, square: Expr, cell: Cell) -> Signed:
    """The sign of (x - centre)^2 - square."""
    for part, real in cell.compare(square, ">="):
        half = sqrt(factor_terms(square))
        yield from _product((cell.x - centre + half, cell.x - centre - half) if real else (), part)


def _exceeds(node: Expr, level: Expr, cell: Cell) -> Signed:
    """The sign of node - level, for a power or an increasing function."""
    if not node.is_Pow:
        inverse, least, most = _INVERSES[node.func]
        for part, reached in cell.fork(And(level > least, level < most)):
            if reached:
                yield from split(node.args[0] - inverse(level), part)
            else:
                yield from ((c, 1 if low else -1) for c, low in part.fork(level <= least))
    elif cell.x in symbols_in(node.exp):
        yield from _exceeds(exp(node.exp * log(node.base), evaluate=False), level, cell)
    else:
        for part, sign in split(node.base, cell):
            parity = 1 if sign > 0 or node.exp.is_even else -1
            for case, reached in part.compare(parity * level, ">"):
                root = (parity * level) ** (1 / node.exp)
                factors = (
                    (S(parity), node.exp, sign * node.base - root) if reached else (S(parity),)
                )
                yield from _product(factors, case)


def _numerically(value: Expr, cell: Cell) -> Signed:
    low, high = cell.low, cell.high
    if endless := is_endless(value, cell.x, low, high):
        low = low if low != -oo else (high if high != oo else 0) - S(_WINDOW)
        high = high if high != oo else low + 2 * _WINDOW
    for a, b in pairwise([low, *zeros(value, cell.x, low, high), high]):
        point = (
            a + (b - a) * 3 / 7
            if a != -oo and b != oo
            else a + 1
            if a != -oo
            else b - 1
            if b != oo
            else S.Zero
        )
        sign = cell.region.sign(value.xreplace({cell.x: point}))
        if sign is None:
            raise NoMethodError("the sign of a part of the function cannot be worked out")
        yield replace(cell, low=a, high=b), sign
    if endless:
        raise NoMethodError("the function may have infinitely many kinks or poles")


def _is_invertible(node: Expr, cell: Cell) -> bool:
    if not node.is_Pow:
        return node.func in _INVERSES
    if cell.x in symbols_in(node.exp):
        return cell.x not in symbols_in(node.base)
    return node.exp.is_Integer or cell.inside.nonnegative(node.base) or node.exp.is_Rational


def _sum(value: Expr, cell: Cell) -> Signed:
    x = cell.x
    powers = coefficients(value, x)
    if powers is not None and powers.keys() <= {0, 1, 2}:
        c, b, a = (powers.get(k, S.Zero) for k in range(3))
        if a != 0:
            centre, square = -b / (2 * a), ((b**2 - 4 * a * c) / (4 * a**2)).cancel()
            return _scaled(a, b * x + c, cell, lambda part: _quadratic(centre, square, part))
        return _scaled(b, c, cell, lambda part: _beyond(-c / b, part))
    level, varying = value.as_independent(x, as_Add=True)
    scale, node = varying.as_independent(x, as_Add=False)
    if _is_invertible(node, cell):
        return _scaled(scale, level, cell, lambda part: _exceeds(node, -level / scale, part))
    factored = (
        attempt(lambda: factor(value))
        if value.is_rational_function(x)
        else factor_terms(value.together())
    )
    if factored is not None and not factored.is_Add:
        varying = [part for part in Mul.make_args(factored) if x in symbols_in(part)]
        if len(varying) > 1 or (varying and varying[0].is_Pow):
            return split(factored, cell)
        if varying and unknowns(varying[0]) < unknowns(value):
            return split(factored, cell)
    if unknowns(value) | unknowns(cell.low) | unknowns(cell.high) <= {x}:
        return _numerically(value, cell)
    expanded = Add(*(term * weight for term, weight in collect(value, frozenset([x])).items()))
    if len(Add.make_args(expanded.as_independent(x, as_Add=True)[1])) == 1 and expanded != value:
        return split(expanded, cell)
    raise NoMethodError("the places where the function has a kink or a pole cannot be worked out")


def split(value: Expr, cell: Cell) -> Signed:
    """The parts of the cell on which a smooth value has one sign, each with that sign.

    >>> x = Symbol("x", real=True)
    >>> [(c.low, c.high, s) for c, s in split(x**2 - 2, Cell(x, S.Zero, oo, Region()))]
    [(0, sqrt(2), -1), (sqrt(2), oo, 1)]
    """
    if cell.x not in symbols_in(value):
        return _constant(value, cell)
    if (sign := cell.inside.sign(value)) is not None:
        return iter([(cell, sign)])
    if value.is_Mul:
        return _product(value.args, cell)
    if value.is_Pow:
        odd = value.exp.is_odd
        return ((part, sign if odd else abs(sign)) for part, sign in split(value.base, cell))
    return _sum(value, cell)

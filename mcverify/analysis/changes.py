"""How an expression changes when its inputs move a little, with nothing lost by cancellation.

A partial estimate of the jackknife differs from the whole one by O(1/N), and with a large offset
``mean(x^2) - mean(x)^2`` is itself a tiny difference. Subtracting floats would lose both. So each
input is written as an exact value plus a symbol for its change, and the expression is multiplied
out in rational arithmetic. What cancels does so exactly, and leaves

    value + linear part + rest,

where only the changes are floats. The rest is kept apart because it alone makes the bias.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy import QQ, Add, Basic, Expr, Mul, Piecewise, Rational, S, Symbol
from sympy.core.relational import Relational
from sympy.polys.rings import PolyElement, PolyRing

from mcverify.analysis.recipe import Recipe
from mcverify.analysis.remainders import (
    VANISHED,
    UndefinedError,
    as_float,
    exact_value,
    remainder,
)

MOST_TERMS = 150
"""A longer polynomial is evaluated as it stands and not multiplied out any further."""
HIGHEST_POWER = 16

Quotient = tuple[PolyElement, PolyElement]

_REWRITTEN: dict[type, Callable[..., Expr]] = {
    sympy.Abs: lambda x: Piecewise((x, x >= 0), (-x, True)),
    sympy.Max: lambda x, *y: Piecewise((x, x >= sympy.Max(*y)), (sympy.Max(*y), True)),
    sympy.Min: lambda x, *y: Piecewise((x, x <= sympy.Min(*y)), (sympy.Min(*y), True)),
    sympy.sign: lambda x: Piecewise((1, x > 0), (-1, x < 0), (0, True)),
    sympy.gamma: lambda x: sympy.exp(sympy.loggamma(x), evaluate=False),
    sympy.factorial: lambda n: sympy.gamma(n + 1),
    sympy.beta: lambda a, b: sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b),
}


@dataclass(frozen=True)
class Change:
    """The quantity ``value + linear + rest``; the last two are sums of symbols times rationals."""

    value: Rational
    linear: Expr = S.Zero
    rest: Expr = S.Zero

    @property
    def total(self) -> Expr:
        """The whole change."""
        return self.linear + self.rest


@dataclass
class Changes:
    """Expands expressions about the values of their `inputs`, defining new symbols in `recipe`."""

    recipe: Recipe
    inputs: dict[Basic, Change] = field(default_factory=dict)
    is_smooth: bool = True
    """False once a function has been met at a point where it has no derivative."""

    def __post_init__(self) -> None:
        self.ring = PolyRing([sympy.Dummy()], QQ)
        self._first_order: set[Symbol] = set()
        self._known: dict[Basic, Quotient] = {}

    def of(self, node: Expr) -> Change:
        """The value and the change of `node`; raises `UndefinedError` if it has no value."""
        return self.settle(self.quotient(node))

    def quotient(self, node: Expr) -> Quotient:
        """`node` as a ratio of polynomials in the changes."""
        if node not in self._known:
            self._known[node] = self.expand(node)
        return self._known[node]

    def expand(self, node: Expr) -> Quotient:
        """Work out `quotient` from the parts of `node`."""
        if node in self.inputs:
            return self.lift(self.inputs[node])
        if node.is_number:
            return self.lift(Change(exact_value(node)))
        if node.is_Add or node.is_Mul:
            combine = self.add if node.is_Add else self.multiply
            return reduce(combine, [self.quotient(part) for part in node.args])
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= HIGHEST_POWER:
            top, bottom = self.quotient(node.base)[:: 1 if node.exp > 0 else -1]
            if not bottom.coeff(1):
                raise UndefinedError("it divides by zero")
            return reduce(self.multiply, [(top, bottom)] * abs(int(node.exp)))
        if node.is_Pow and not node.exp.is_Rational:
            return self.quotient(sympy.exp(node.exp * sympy.log(node.base), evaluate=False))
        if type(node) in _REWRITTEN:
            return self.quotient(_REWRITTEN[type(node)](*node.args))
        return self.lift(self._choice(node) if node.is_Piecewise else self._function(node))

    def add(self, left: Quotient, right: Quotient) -> Quotient:
        """The sum, over a common denominator."""
        a, b, c, d = self.current(*left, *right)
        return self._bounded((a + c, b) if b == d else (a * d + c * b, b * d))

    def multiply(self, left: Quotient, right: Quotient) -> Quotient:
        """The product."""
        a, b, c, d = self.current(*left, *right)
        return self._bounded((a * c, b * d))

    def current(self, *polynomials: PolyElement) -> list[PolyElement]:
        """The polynomials in the ring of all symbols met so far."""
        return [p if p.ring == self.ring else p.set_ring(self.ring) for p in polynomials]

    def _bounded(self, quotient: Quotient) -> Quotient:
        return self.shorten(quotient) if max(map(len, quotient)) > MOST_TERMS else quotient

    def shorten(self, quotient: Quotient) -> Quotient:
        """The same quantity, with one symbol for all that is not linear in it."""
        return self.lift(self.settle(quotient))

    def lift(self, change: Change) -> Quotient:
        """A settled quantity as a polynomial again."""
        self._first_order |= change.linear.free_symbols
        if new := change.total.free_symbols - set(self.ring.symbols):
            self.ring = PolyRing([*self.ring.symbols, *sorted(new, key=str)], QQ)
        return self.ring(change.value + change.total), self.ring.one

    def settle(self, quotient: Quotient) -> Change:
        """Divide out a ratio of polynomials into its value, its linear part and the rest."""
        top, bottom = self.current(*quotient)
        top, bottom = top.quo_ground(bottom.coeff(1)), bottom.quo_ground(bottom.coeff(1))
        value = top.coeff(1)
        top -= bottom * value
        first = [g for g in self.ring.gens if g.as_expr() in self._first_order]
        linear = sum((g * top.coeff(g) for g in first), self.ring.zero)
        top -= linear * bottom
        rest = S.Zero
        if top:
            unit = max(map(abs, top.values()))
            formula = self._in_floats(top.quo_ground(unit))
            if bottom != 1:
                below = self.recipe.define(self._in_floats(bottom))
                formula = Piecewise((formula / below, abs(below) > VANISHED))
            rest = QQ.to_sympy(unit) * self.recipe.define(formula)
        return Change(QQ.to_sympy(value), linear.as_expr(), rest)

    def _in_floats(self, polynomial: PolyElement) -> Expr:
        def term(powers: tuple[int, ...], coefficient: Any) -> Expr:
            factors = (s**k for s, k in zip(self.ring.symbols, powers, strict=True) if k)
            return Mul(QQ.to_sympy(coefficient).evalf(20), *factors)

        return Add(*(term(*item) for item in polynomial.items()))

    def _function(self, node: Expr) -> Change:
        """A function of one argument: its tangent, and what `remainder` leaves."""
        argument, *others = node.args
        if not all(other.is_number for other in others):
            raise UndefinedError(f"{type(node).__name__} of several statistics is not supported")
        inner = self.of(argument)
        local = remainder(
            lambda x: node.func(x, *others), inner.value, inner.total, self.recipe.define
        )
        self.is_smooth &= local.slope is not None
        slope = local.slope or S.Zero
        return Change(local.value, slope * inner.linear, slope * inner.rest + local.rest)

    def _choice(self, node: Piecewise) -> Change:
        """The piece that applies, and a rest that switches to another where the change says so."""
        gaps = {test: self.of(test.lhs - test.rhs) for test in _comparisons(node)}
        self.is_smooth &= all(gap.value != 0 or gap.total == 0 for gap in gaps.values())
        now = {test: test.func(gap.value, 0) for test, gap in gaps.items()}
        moved = {t: t.func(as_float(g.total), as_float(-g.value)) for t, g in gaps.items()}
        chosen = next((piece for piece, when in node.args if when.xreplace(now)), None)
        if chosen is None:
            raise UndefinedError("none of its pieces applies")
        change = self.of(chosen)

        def rest_of(piece: Expr) -> Expr:
            try:
                other = self.of(piece)
            except UndefinedError:
                return self.recipe.supply(lambda stretch: np.full(stretch.count, np.nan))
            return as_float(other.value - change.value + other.total - change.linear)

        rest = Piecewise(*((rest_of(piece), when.xreplace(moved)) for piece, when in node.args))
        return Change(change.value, change.linear, self.recipe.define(rest))


def _comparisons(node: Piecewise) -> set[Relational]:
    """The comparisons that choose among the pieces, but not those inside their sides."""

    def outermost(condition: Basic) -> set[Relational]:
        if isinstance(condition, Relational):
            return {condition}
        return set().union(*map(outermost, condition.args))

    return set().union(*(outermost(when) for _, when in node.args))

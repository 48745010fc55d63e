"""Cutting the range of the parameters into regions in which an expression does not branch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sympy import Abs, Eq, Expr, Heaviside, Interval, Max, Min, Piecewise, S, Symbol, sign
from sympy.core.relational import Relational

from derivations.cases import parameters_in
from derivations.forms import opaque
from derivations.inequalities import is_nonnegative
from derivations.model import Model, Parameter

_BRANCHING = (Abs, sign, Heaviside, Min, Max)


@dataclass(frozen=True)
class Region:
    """A part of the admissible cases, and the form that an expression takes there."""

    expression: Expr
    model: Model
    fixed: tuple[tuple[Symbol, Expr], ...] = ()
    """The symbols that have one value here, and have been replaced by it."""


def regions(expression: Expr, model: Model, borders: bool = True) -> Iterator[Region]:
    """Regions that together cover every case; without `borders`, all but their borders.

    >>> y = Symbol("y", real=True)
    >>> [region.expression for region in regions(Max(y, 1) + Abs(y), Model())]
    [y + 1, 2*y, 1 - y]
    """
    yield from _cut(Region(expression, model), borders)


def _cut(region: Region, borders: bool) -> Iterator[Region]:
    hidden = opaque(region.expression)
    visible = region.expression.xreplace(hidden)
    nodes = [n for n in visible.atoms(Relational, *_BRANCHING) if not _test(n).has(S.ImaginaryUnit)]
    if not nodes:
        yield region
        return
    node = min(nodes, key=lambda n: (_test(n).has(Piecewise, *_BRANCHING), n.sort_key()))
    node = node.xreplace({symbol: operator for operator, symbol in hidden.items()})
    test, continuous = _test(node), isinstance(node, Abs | Min | Max)
    above, below = (is_nonnegative(s * test, region.model) for s in (1, -1))
    for side in (1, -1):
        if not (below if side == 1 else above) or (continuous and above and below and side == 1):
            model = (
                region.model
                if above or below
                else _restricted(region.model, side * test, continuous)
            )
            if model is not None:
                chosen = region.expression.xreplace({node: _branch(node, side)})
                yield from _cut(Region(chosen, model, region.fixed), borders)
    apart = any(is_nonnegative(s * test, region.model, True) for s in (1, -1))
    if not (continuous or apart) and (borders or (above and below) or _is_discrete(test)):
        chosen = region.expression.xreplace({node: _branch(node, 0)})
        if (border := _on_border(replace(region, expression=chosen), test)) is not None:
            yield from _cut(border, borders)


def _test(node: Expr) -> Expr:
    """The quantity whose sign picks the branch."""
    return node.args[0] - node.args[1] if isinstance(node, Relational | Min | Max) else node.args[0]


def _branch(node: Expr, side: int) -> Expr:
    if isinstance(node, Relational):
        return node.func(side, 0)
    if isinstance(node, Min | Max):
        first = (side > 0) == isinstance(node, Max)
        return node.func(node.args[0 if first else 1], *node.args[2:])
    return side * node.args[0] if isinstance(node, Abs) else node.func(side, *node.args[1:])


def _is_discrete(test: Expr) -> bool:
    return all(symbol.is_integer for symbol in parameters_in(test))


def _root(test: Expr) -> tuple[Symbol, Expr, Expr] | None:
    """A symbol in which `test` is linear, the value at which it vanishes, and the slope."""
    if not opaque(test):
        for symbol in reversed(parameters_in(test)):
            if (slope := test.diff(symbol)).is_number and slope != 0:
                return symbol, (symbol - test / slope).expand(), slope
    return None


def _restricted(model: Model, test: Expr, closed: bool) -> Model | None:
    """The model where `test` is positive, or zero too if `closed`; None if it never is."""
    root = _root(test)
    if root is None or not root[1].is_number:
        return model if opaque(test) else model.where([test >= 0 if closed else test > 0])
    symbol, value, slope = root
    ends = (value, S.Infinity) if slope > 0 else (S.NegativeInfinity, value)
    narrower = model.range_of(symbol).intersect(Interval(*ends, not closed, not closed))
    if not isinstance(narrower, Interval):
        return None if narrower.is_empty else model
    others = tuple(p for p in model.parameters if p.symbol != symbol)
    return replace(model, parameters=(*others, Parameter(symbol, narrower)))


def _on_border(region: Region, test: Expr) -> Region | None:
    root = _root(test)
    if root is None:
        return region if opaque(test) else replace(region, model=region.model.where([Eq(test, 0)]))
    symbol, value, _ = root
    if symbol.is_integer and value.is_integer is False:
        return None
    inside = region.model.range_of(symbol).as_relational(symbol)
    constraints = [c.xreplace({symbol: value}) for c in (*region.model.constraints, inside)]
    if S.false in constraints:
        return None
    model = replace(region.model, constraints=tuple(c for c in constraints if c is not S.true))
    return Region(
        region.expression.xreplace({symbol: value}), model, (*region.fixed, (symbol, value))
    )

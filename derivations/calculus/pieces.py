"""Cutting an interval where a function has a kink, a jump, a pole or a branch point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

import sympy
from sympy import (
    Abs,
    And,
    Basic,
    Dummy,
    Expr,
    I,
    Max,
    Min,
    Mul,
    Or,
    Piecewise,
    S,
    Symbol,
    ceiling,
    floor,
    log,
    oo,
    sign,
)
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.approximate import with_estimates
from derivations.calculus.cells import Cell, split
from derivations.calculus.region import SIGNS_OF, Region
from derivations.calculus.spellings import BROKEN, spelled
from derivations.calculus.terms import substitute, symbols_in, tidy
from derivations.effort import QUICK, attempt
from derivations.operators import Operator
from derivations.outcomes import NoMethodError

NOT_REAL = Symbol("not real")
"""Stands for the function on a cell where it takes a root or a logarithm of a negative number."""
JUMPS = (Piecewise, sign, floor, ceiling, sympy.Mod)
"""The functions whose value at a point need not be their limit there."""

_MOST_STEPS = 128
_REAL_WHERE: dict[type, Callable[..., Expr]] = {
    **dict.fromkeys((sympy.asin, sympy.acos, sympy.atanh, sympy.erfinv), lambda z: 1 - z**2),
    **dict.fromkeys((log, sympy.Ci), lambda z: z),
    **dict.fromkeys((sympy.besselk, sympy.expint, sympy.uppergamma), lambda *given: given[1]),
    sympy.acosh: lambda z: z - 1,
}
"""For a function with a branch point, what must be positive for it to be real."""
_FOLLOWED_WHERE: dict[type, Callable[..., Expr]] = {
    **dict.fromkeys((sympy.gamma, sympy.Ei), lambda z: z),
    **dict.fromkeys((sympy.polygamma, sympy.lowergamma), lambda _, z: z),
    **dict.fromkeys((sympy.besseli, sympy.besselj), lambda k, z: S.One if k.is_integer else z),
    sympy.zeta: lambda k, *_: k - 1,
}
"""For a function with poles, what must be positive for it to stay clear of them."""


def _nodes(node: Basic, x: Symbol) -> Iterator[Basic]:
    """The parts that depend on x, innermost first. Of a `Piecewise`, only its first condition."""
    if x not in symbols_in(node) or isinstance(node, Operator):
        return
    if isinstance(node, Piecewise):
        relation = min(node.args[0].cond.atoms(Relational), key=lambda r: (r.count_ops(), str(r)))
        yield from _nodes(relation.lhs - relation.rhs, x)
        yield relation
        return
    for argument in node.args:
        yield from _nodes(argument, x)
    yield node


def _switch(node: Basic) -> Expr | None:
    """The expression at whose zeros the node may fail to be smooth."""
    if isinstance(node, Relational):
        return node.lhs - node.rhs
    if isinstance(node, Min | Max):
        return node.args[0] - node.args[1]
    if isinstance(node, Abs | sign):
        return node.args[0]
    if edge := _REAL_WHERE.get(node.func) or _FOLLOWED_WHERE.get(node.func):
        return edge(*node.args)
    if node.is_Pow and not (node.exp.is_integer and node.exp.is_nonnegative):
        return node.base
    return None


def _resolved(node: Basic, side: int) -> Basic:
    """The node where its switch has the sign `side`."""
    if isinstance(node, Relational):
        return S(side in SIGNS_OF[node.rel_op])
    if isinstance(node, Min | Max):
        return node.func(node.args[(side > 0) == isinstance(node, Min)], *node.args[2:])
    if isinstance(node, Abs | sign):
        return side * node.args[0] if isinstance(node, Abs) else S(side)
    if side > 0 or (node.is_Pow and node.exp.is_integer and side):
        return node
    if side == 0 and _switch(node) == node.args[0]:
        return node.func(S.Zero, *node.args[1:])
    if side == 0 or node.func in _FOLLOWED_WHERE:
        raise NoMethodError("a special function is taken at or beyond a singular point")
    return NOT_REAL


def _staircase(inner: Expr, cell: Cell) -> Expr:
    """The floor of a smooth function, as a choice between the halves of its range."""
    ends = [with_estimates(end) for end in cell.inside.enclose(inner, frozenset([cell.x]))]
    if not all(end.is_number and end.is_finite for end in ends) or ends[1] - ends[0] > _MOST_STEPS:
        raise NoMethodError("the function has too many steps to be followed")

    def between(low: int, high: int) -> Expr:
        if low == high:
            return S(low)
        middle = (low + high + 1) // 2
        halves = (between(low, middle - 1), inner < middle), (between(middle, high), True)
        return Piecewise(*halves)

    return between(*(int(floor(end)) for end in ends))


def smooth_pieces(
    function: Expr, cell: Cell, settled: frozenset[Basic] = frozenset()
) -> Iterator[tuple[Cell, Expr]]:
    """The cells inside which the function is smooth, each with its formula there.

    >>> x = Symbol("x", real=True)
    >>> [(c.low, c.high, f) for c, f in smooth_pieces(Max(x, 1), Cell(x, S(0), S(3), Region()))]
    [(0, 1, 1), (1, 3, x)]
    """
    function = spelled(function, cell.x, BROKEN)
    for node in _nodes(function, cell.x):
        if isinstance(node, floor):
            stairs = _staircase(node.args[0], cell)
            yield from smooth_pieces(_replaced(function, node, stairs), cell, settled)
            return
        if node in settled or (switch := _switch(node)) is None:
            continue
        if switch.has(I):
            real, imaginary = switch.as_real_imag()
            if not node.is_Pow or not (cell.inside.sign(real) or cell.inside.sign(imaginary)):
                raise NoMethodError("a complex part of the function may vanish")
            continue
        if cell.x not in symbols_in(switch) and isinstance(node, Relational):
            cases = [(part, S(truth)) for part, truth in cell.fork(node)]
        elif cell.x not in symbols_in(switch) and node.is_Pow and cell.region.sign(switch) is None:
            cases = [
                (part, node if real else NOT_REAL) for part, real in cell.compare(switch, ">=")
            ]
        else:
            cases = ((part, _resolved(node, side)) for part, side in split(switch, cell))  # type: ignore[assignment]
        for part, formula in cases:
            if formula == NOT_REAL:
                yield part, NOT_REAL
            elif formula == node:
                yield from smooth_pieces(function, part, settled | {node})
            else:
                yield from smooth_pieces(_replaced(function, node, formula), part, settled)
        return
    yield cell, function


def _replaced(function: Expr, node: Basic, formula: Basic) -> Expr:
    replaced = substitute(function, {node: formula})
    if replaced == function:  # the node showed only in the difference of the sides of a relation
        raise NoMethodError("a condition in the function cannot be worked out")
    return replaced


def _cases(value: Expr, cell: Cell) -> Iterator[tuple[Expr, Boolean]]:
    relations = [r for p in value.atoms(Piecewise) for r in p.args[0].cond.atoms(Relational)]
    if not relations:
        yield value, cell.condition
        return
    relation = min(relations, key=str)
    for part, truth in cell.fork(relation):
        yield from _cases(value.xreplace({relation: S(truth)}), part)


def _pinned(condition: Boolean, region: Region) -> dict[Expr, Expr]:
    """The value of each symbol that the condition leaves only one."""
    relations = (r for r in And.make_args(condition) if r.is_Relational and r.lhs.is_Symbol)
    return {r.lhs: r.rhs for r in relations if region.given(condition).sign(r.lhs - r.rhs) == 0}


def _union(conditions: list[Boolean], region: Region) -> Boolean:
    """That one of the conditions holds; a single interval if they make one up."""
    union = Or(*conditions)
    linear = all(r.lhs.is_Symbol and r.rhs.is_number for r in union.atoms(Relational))
    if len(conditions) > 1 and len(union.free_symbols) == 1 and linear:
        return region.prune(union.as_set().as_relational(*union.free_symbols))
    return union


def _neat(value: Expr, region: Region) -> Expr:
    """The tidy value, with each sum that is a factor of it written so as to be positive."""
    factors, turned = list(Mul.make_args(tidy(value))), S.One
    for k, part in enumerate(factors if len(factors) > 1 else ()):
        base, power = part.as_base_exp()
        if base.is_Add and power.is_Integer and region.sign(base) == -1:
            factors[k], turned = (-base) ** power, turned * S.NegativeOne**power
    return Mul(turned, *factors)


def by_cases(value: Expr, region: Region, domain: Boolean = S.true) -> Expr:
    """A tidy value, with its distinctions between parameters in `domain` in one `Piecewise`."""
    region = region.given(domain)
    if not value.has(Piecewise) or any(node.atoms(Piecewise) for node in value.atoms(Operator)):
        return _neat(value, region)
    cases = attempt(lambda: list(_cases(value, Cell(Dummy(), -oo, oo, region))), 10 * QUICK)
    if cases is None:
        return value
    conditions = defaultdict(list)
    for formula, condition in cases:
        if not formula.has(S.NaN) and region.given(condition).holds(domain) is not False:
            conditions[_neat(formula, region)].append(condition)
    for formula, alone in list(conditions.items()):
        if len(alone) == 1 and (point := _pinned(alone[0], region)):
            alike = (
                f for f in conditions if f != formula and tidy((f - formula).xreplace(point)) == 0
            )
            if (other := next(alike, None)) is not None:
                conditions[other] += conditions.pop(formula)
    branches = sorted(
        ((f, _union(c, region)) for f, c in conditions.items()), key=lambda b: b[1].count_ops()
    )
    return Piecewise(*branches[:-1], (branches[-1][0], True)) if branches else S.NaN

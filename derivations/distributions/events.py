"""Conditions on one quantity, solved into the intervals and the points at which they hold."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from sympy import And, Expr, Max, Min, Or, Piecewise, Rel, S, Tuple, nan, oo, zoo
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.calculus.region import SIGNS_OF
from derivations.distributions.layers import affine_parts, draws_in, peel
from derivations.distributions.maps import Branch, branches
from derivations.distributions.order import ascending, at_most, compare, sign
from derivations.distributions.variates import Variate, Y, at
from derivations.model import Model
from derivations.operators import Draw
from derivations.outcomes import NoMethodError

LawOf = Callable[[Expr], Variate]
Cell = tuple[Expr, Expr]
"""An open interval, or a point if the two ends are the same."""

_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def stated(core: Expr, operator: str, bound: Expr) -> Boolean:
    """A comparison that SymPy leaves as it stands, the random side on the left."""
    if bound.is_infinite:
        return S(bool((-1 if bound == oo else 1) in SIGNS_OF[operator]))
    return Rel(core, bound, operator, evaluate=False)


def isolated(relation: Relational, model: Model) -> Boolean:
    """The comparison with its constant shift and scale moved to the right."""
    shift, scale, core = affine_parts(relation.lhs - relation.rhs)
    if not draws_in(core):
        return Rel(shift, 0, relation.rel_op)
    if core.is_Add and core.could_extract_minus_sign():
        scale, core = -scale, -core
    if (direction := sign(scale, model)) is None:
        return stated(scale * core, relation.rel_op, -shift)
    operator = relation.rel_op if direction > 0 else _REVERSED[relation.rel_op]
    return stated(core, operator, -shift / scale)


def _on_branch(inner: Expr, operator: str, bound: Expr, branch: Branch, model: Model) -> Boolean:
    """Where ``function(inner) operator bound`` holds strictly inside one branch."""
    least, most = (branch.start, branch.end)[:: 1 if branch.rising else -1]
    if compare(bound, least, model) <= 0:
        holds = S(1 in SIGNS_OF[operator])
    elif compare(bound, most, model) >= 0:
        holds = S(-1 in SIGNS_OF[operator])
    else:
        turned = operator if branch.rising else _REVERSED[operator]
        holds = stated(inner, turned, at(branch.inverse, bound))
    return And(holds, stated(inner, ">", branch.low), stated(inner, "<", branch.high))


def _pulled_back(relation: Relational, law: LawOf, model: Model) -> Boolean | None:
    """The comparison as a condition on the argument of its outermost function."""
    core, operator, bound = relation.lhs, relation.rel_op, relation.rhs
    if isinstance(core, Max | Min) and operator not in ("==", "!="):
        every = isinstance(core, Max) == (-1 in SIGNS_OF[operator])
        return (And if every else Or)(*(Rel(part, bound, operator) for part in core.args))
    layer = peel(core)
    if layer is None:
        return None
    function, inner = layer
    if function == Y:
        return stated(inner, operator, bound)
    if function.is_Add or function.is_Mul:
        return None
    options = branches(function, lambda: law(inner).knots, model)
    _check_domain(options, inner, law, model)
    cases = [_on_branch(inner, operator, bound, branch, model) for branch in options]
    for edge in {x for b in options for x in (b.low, b.high) if not x.is_infinite}:
        if (value := at(function, edge)).has(nan, zoo, oo):
            _check_no_atom(law(inner), edge)
        else:
            cases.append(And(stated(inner, "==", edge), Rel(value, bound, operator)))
    return Or(*cases)


def _check_domain(options: list[Branch], inner: Expr, law: LawOf, model: Model) -> None:
    low, high = options[0].low, options[-1].high
    if (low, high) != (-oo, oo) and not all(
        at_most(low, knot, model) and at_most(knot, high, model) for knot in law(inner).knots
    ):
        raise NoMethodError("a root or a logarithm is taken of a quantity that can be negative")


def _check_no_atom(variate: Variate, pole: Expr) -> None:
    if not variate.is_continuous and (
        any(value == pole for value, _ in variate.atoms)
        or any(at(s.jump, pole) != 0 for s in variate.segments)
    ):
        raise NoMethodError("the quantity is undefined on samples that can occur")


def solved(condition: Boolean, law: LawOf, model: Model) -> Boolean:
    """The condition as comparisons of innermost quantities with constants."""

    def solve(relation: Relational) -> Boolean:
        plain = isolated(relation, model) if draws_in(relation) else relation
        if not isinstance(plain, Relational) or not draws_in(plain):
            return plain
        deeper = _pulled_back(plain, law, model)
        return plain if deeper is None else solved(deeper, law, model)

    return rewritten(condition, solve)


def rewritten(condition: Boolean, rule: Callable[[Relational], Boolean]) -> Boolean:
    """The condition with the rule applied to each of its outermost comparisons."""
    if isinstance(condition, Relational):
        return rule(condition)
    return (
        condition.func(*(rewritten(c, rule) for c in condition.args))
        if condition.args
        else condition
    )


def comparisons(condition: Boolean) -> list[Relational]:
    """The outermost comparisons of a condition that involve a draw."""
    if isinstance(condition, Relational):
        return [condition] if draws_in(condition) else []
    return [relation for part in condition.args for relation in comparisons(part)]


def _oriented(relation: Relational) -> Relational:
    """SymPy's `And` and `Or` may turn a comparison round, or move its sign."""
    if not draws_in(relation.lhs):
        relation = relation.reversed
    return relation.reversedsign if relation.lhs.could_extract_minus_sign() else relation


def cores(condition: Boolean) -> list[Expr]:
    """The quantities that a solved condition compares with constants."""
    return sorted({_oriented(r).lhs for r in comparisons(condition)}, key=str)


def cases(condition: Boolean, core: Expr, model: Model) -> list[tuple[Cell, Boolean]]:
    """The cells into which the bounds on `core` cut the line, and the condition left on each."""
    bounds = [r.rhs for r in map(_oriented, comparisons(condition)) if r.lhs == core]
    cuts = ascending(bounds, model)
    cells = [*pairwise([-oo, *cuts, oo]), *((cut, cut) for cut in cuts)]

    def on(cell: Cell) -> Boolean:
        def decide(relation: Relational) -> Boolean:
            if not draws_in(relation) or (plain := _oriented(relation)).lhs != core:
                return relation
            if cell[0] == cell[1]:
                return S(compare(cell[0], plain.rhs, model) in SIGNS_OF[plain.rel_op])
            return S((1 if at_most(plain.rhs, cell[0], model) else -1) in SIGNS_OF[plain.rel_op])

        return rewritten(condition, decide)

    return [(cell, on(cell)) for cell in cells]


def resolved(function: Expr, x: Draw, law: LawOf, model: Model) -> list[tuple[Cell, Expr]]:
    """A function of one draw on each of the cells between which its cases change."""
    conditions = {
        case.cond: solved(case.cond, law, model)
        for choice in function.atoms(Piecewise)
        for case in choice.args
    }
    bundle = Tuple(*conditions.values())
    if cores(bundle) not in ([], [x]):
        raise NoMethodError(f"the cases of a function cannot be solved for {x}")
    pieces = [
        (cell, function.xreplace(dict(zip(conditions, truths, strict=True))))
        for cell, truths in cases(bundle, x, model)
    ]
    if any(piece.has(Piecewise) for _, piece in pieces):
        raise NoMethodError("the cases of a function depend on a parameter")
    return pieces

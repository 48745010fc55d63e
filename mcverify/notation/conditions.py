"""Comparisons as numbers, and those numbers back as comparisons."""

from __future__ import annotations

from sympy import And, Basic, Eq, Expr, Ge, Gt, Heaviside, Le, Lt, Mul, Ne, Not, Or, Piecewise, S
from sympy.logic.boolalg import Boolean

from derivations.operators import Operator

RELATIONS = {"=": Eq, "!=": Ne, "<": Lt, "<=": Le, ">": Gt, ">=": Ge}


def compare(left: Expr, relation: str, right: Expr) -> Boolean:
    """The comparison, in a form that is safe as the condition of a `Piecewise`.

    SymPy lifts every `Piecewise` out of a condition, through any function, and so would turn
    ``mean(x > 0) > 1/2`` into ``x > 0``. Inside an operator they become step functions.
    """
    return RELATIONS[relation](_shielded(left), _shielded(right))


def condition_of(number: Basic) -> Boolean | None:
    """The condition of which `number` is the indicator, if it is one.

    >>> from sympy.abc import x
    >>> condition_of(Piecewise((1, x > 2), (0, True))), condition_of(x)
    (x > 2, None)
    """
    if number in (S.One, S.Zero):
        return S.true if number == 1 else S.false
    if isinstance(number, Piecewise) and len(number.args) == 2:
        (value, condition), otherwise = number.args
        if value == 1 and otherwise.args == (S.Zero, S.true):
            return condition
    return None


def _shielded(expression: Expr) -> Expr:
    return expression.replace(
        lambda node: isinstance(node, Operator) and node.has(Piecewise),
        lambda node: node.replace(Piecewise, _in_steps),
    )


def _in_steps(*cases: Basic) -> Expr:
    value = S.Zero
    for case, condition in reversed(cases):
        step = _step(condition)
        value = step * case + (1 - step) * value
    return value


def _step(condition: Boolean) -> Expr:
    if condition in (S.true, S.false):
        return S.One if condition else S.Zero
    if isinstance(condition, And):
        return Mul(*map(_step, condition.args))
    if isinstance(condition, Or):
        return 1 - Mul(*(1 - _step(part) for part in condition.args))
    if isinstance(condition, Not | Ne):
        return 1 - _step(~condition)
    if not condition.is_Relational:
        return _step(condition.to_nnf())
    if isinstance(condition, Eq):
        gap = condition.lhs - condition.rhs
        return Heaviside(gap, 1) - Heaviside(gap, 0)
    return Heaviside(condition.gts - condition.lts, int(isinstance(condition, Le | Ge)))

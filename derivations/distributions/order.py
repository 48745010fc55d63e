"""Comparing expressions for all admissible parameters. What is not proved counts as false."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cmp_to_key

from sympy import Expr, S, oo

from derivations.calculus.region import SIGNS_OF
from derivations.laws.description import parameter_region
from derivations.model import Model
from derivations.outcomes import NoMethodError


def _precedes(left: Expr, right: Expr, model: Model, strict: bool) -> bool:
    if left == right:
        return not strict
    if left.is_Rational and right.is_Rational:
        return bool(left.p * right.q < right.p * left.q)
    if left.is_infinite or right.is_infinite:
        return bool(left == -oo or right == oo)
    return parameter_region(model).signs(right - left) <= SIGNS_OF[">" if strict else ">="]


def below(left: Expr, right: Expr, model: Model) -> bool:
    """Whether ``left < right`` is proved."""
    return _precedes(left, right, model, strict=True)


def at_most(left: Expr, right: Expr, model: Model) -> bool:
    """Whether ``left <= right`` is proved."""
    return _precedes(left, right, model, strict=False)


def sign(expression: Expr, model: Model) -> int | None:
    """1 or -1 if the expression is proved positive or negative."""
    if below(S.Zero, expression, model):
        return 1
    return -1 if below(expression, S.Zero, model) else None


def compare(left: Expr, right: Expr, model: Model) -> int:
    """-1, 0 or 1 as `left` comes before, with or after `right`; refuses if that varies."""
    before, after = at_most(left, right, model), at_most(right, left, model)
    if not (before or after):
        raise NoMethodError(f"the answer depends on which of {left} and {right} is the greater")
    return after - before


def ascending(points: Iterable[Expr], model: Model) -> list[Expr]:
    """The distinct points in increasing order.

    >>> from sympy import Symbol
    >>> a = Symbol("a", positive=True)
    >>> ascending([2 * a, oo, -a, a, a], Model())
    [-a, a, 2*a, oo]
    """
    ordered = sorted(dict.fromkeys(points), key=cmp_to_key(lambda a, b: compare(a, b, model)))
    return [b for k, b in enumerate(ordered) if not k or compare(ordered[k - 1], b, model)]

"""Comparisons as numbers, and those numbers back as comparisons."""

from __future__ import annotations

from sympy import Basic, Eq, Ge, Gt, Le, Lt, Ne, Piecewise, S
from sympy.logic.boolalg import Boolean

RELATIONS = {"=": Eq, "!=": Ne, "<": Lt, "<=": Le, ">": Gt, ">=": Ge}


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

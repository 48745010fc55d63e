"""Telling the reader under what conditions an integral exists, and how it was found."""

from __future__ import annotations

from sympy import And, Expr, Or
from sympy.logic.boolalg import Boolean

from derivations.approximate import Approximate
from derivations.calculus.definite import Value
from derivations.calculus.region import Region
from derivations.operators import N
from derivations.outcomes import Working


def in_words(condition: Boolean) -> str:
    """A condition as it is read out.

    >>> in_words((N**2 > 3) | (N < 2))
    'N < 2 or N^2 > 3'
    """
    if isinstance(condition, And | Or):
        parts = (in_words(p) if p.is_Relational else f"({in_words(p)})" for p in condition.args)
        return (" and " if isinstance(condition, And) else " or ").join(sorted(parts))
    if not condition.is_Relational:
        return str(condition)
    operator = "=" if condition.rel_op == "==" else condition.rel_op
    return f"{condition.lhs} {operator} {condition.rhs}".replace("**", "^")


def report(found: Value, subject: str, working: Working) -> Expr:
    """The value, after its conditions and its numerical origin are noted in `working`."""
    for condition in And.make_args(Region().prune(found.condition)):
        if condition.free_symbols:
            working.require(condition)
            code = "singular" if condition.has(N) else "no-moment"
            working.warn(code, f"{subject} exists only for {in_words(condition)}")
    if found.value.has(Approximate):
        working.warn(
            "quadrature",
            "a constant was computed numerically, with a bound on its error",
        )
    return found.value

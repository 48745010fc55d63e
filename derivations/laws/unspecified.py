"""Expectations under a law declared ``any``, in a basis of algebraically independent moments.

The basis is ``E(g)``, ``Var(g)``, ``Cov(g, h)``, ``mu(g, k)`` and the higher mixed central
moments ``E((g - E(g))^a*(h - E(h))^b)``. What is no polynomial stays as ``E(monomial)``.
"""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Add, And, Expr, Mul, Not, Or, Piecewise, S
from sympy.logic.boolalg import Boolean

from derivations.calculus.terms import substitute, symbols_in
from derivations.operators import CentralMoment, Covariance, Draw, Expectation, Variance, indicator


def central_moment(variables: Sequence[Draw], powers: Sequence[int]) -> Expr:
    """The expectation of the product of the centred variables, each to its power.

    >>> g, h = Draw("g", real=True), Draw("h", real=True)
    >>> [central_moment([g, h], powers) for powers in [(1, 0), (0, 2), (1, 1), (3, 0)]]
    [0, Variance(h), Covariance(g, h), CentralMoment(g, 3)]
    """
    present = {g: k for g, k in zip(variables, powers, strict=True) if k}
    order = sum(powers)
    if order < 2:
        return S.Zero if order else S.One
    if order == 2:
        return Variance(*present) if len(present) == 1 else Covariance(*present)
    if len(present) == 1:
        return CentralMoment(*present, order)
    return Expectation(Mul(*((g - Expectation(g)) ** k for g, k in present.items())))


def _event(condition: Boolean) -> Expr:
    """The indicator of a condition, as a polynomial in those of ``>``, ``>=`` and ``=``."""
    if isinstance(condition, And):
        return Mul(*map(_event, condition.args))
    if isinstance(condition, Or):
        return 1 - Mul(*(1 - _event(part) for part in condition.args))
    if not condition.is_Relational:
        return 1 - _event(condition.args[0]) if isinstance(condition, Not) else indicator(condition)
    relation = condition.canonical
    return 1 - indicator(~relation) if relation.rel_op in ("<", "<=", "!=") else indicator(relation)


def with_plain_events(function: Expr, draws: frozenset[Draw]) -> Expr:
    """Each choice between polynomials as a sum over events, so that E(g > 0) + E(g <= 0) is 1."""

    def spelled(choice: Piecewise) -> Expr:
        terms, left = [], S.One
        for value, where in choice.args:
            terms.append(value * left * _event(where))
            left *= 1 - _event(where)
        return Add(*terms)

    choices = (
        choice
        for choice in function.atoms(Piecewise)
        if symbols_in(choice) & draws and all(v.is_polynomial(*draws) for v, _ in choice.args)
    )
    return substitute(function, {choice: spelled(choice) for choice in choices})

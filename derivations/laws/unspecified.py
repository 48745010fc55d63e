"""Expectations under a law declared ``any``, in a basis of algebraically independent moments.

The basis is ``E(g)``, ``Var(g)``, ``Cov(g, h)``, ``mu(g, k)`` and the higher mixed central
moments ``E((g - E(g))^a*(h - E(h))^b)``. What is no polynomial stays as ``E(monomial)``.
"""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr, Mul, S

from derivations.operators import CentralMoment, Covariance, Draw, Expectation, Variance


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

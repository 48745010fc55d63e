"""Euler's gamma and beta integrals, written in elementary functions where that is short."""

from __future__ import annotations

from sympy import Add, Expr, S, binomial, erf, exp, gamma, sqrt

from derivations.special import BetaI, GammaP

_LONGEST = 12
"""The most terms that a regularised function is spelled out in."""


def complete_beta(a: Expr, b: Expr) -> Expr:
    """The beta function in terms of gamma functions, which evaluate and cancel."""
    return gamma(a) * gamma(b) / gamma(a + b)


def incomplete_gamma(shape: Expr, x: Expr) -> Expr:
    """``GammaP(shape, x)``, spelled out for a small whole or half-integer shape.

    >>> incomplete_gamma(S(2), S(3))
    1 - 4*exp(-3)
    """
    if x in (S.Zero, S.Infinity) or not ((2 * shape).is_Integer and 0 < shape <= _LONGEST):
        return GammaP(shape, x)
    first = shape % 1
    terms = (x ** (first + j) * exp(-x) / gamma(first + j + 1) for j in range(int(shape)))
    return (erf(sqrt(x)) if first else S.One) - Add(*terms)


def incomplete_beta(x: Expr, a: Expr, b: Expr) -> Expr:
    """``BetaI(x, a, b)``, spelled out if a or b is a small whole number.

    >>> incomplete_beta(S.Half, S(2), S(3))
    11/16
    """
    if x in (S.Zero, S.One):
        return x
    if b.is_Integer and 0 < b <= _LONGEST:
        return x**a * Add(
            *(binomial(a + j - 1, j).expand(func=True) * (1 - x) ** j for j in range(b))
        )
    if a.is_Integer and 0 < a <= _LONGEST:
        return 1 - incomplete_beta(1 - x, b, a)
    return BetaI(x, a, b)

"""Euler's gamma and beta integrals, written in elementary functions where that is short."""

from __future__ import annotations

from sympy import Add, Expr, S, atan, binomial, erf, exp, gamma, pi, sqrt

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
    """``BetaI(x, a, b)``, spelled out if a or b is a small whole number, or both are halves.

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
    if not all((2 * p).is_odd and p.is_Rational and 0 < p <= _LONGEST for p in (a, b)):
        return BetaI(x, a, b)
    if a > 1:
        step = x ** (a - 1) * (1 - x) ** b / ((a - 1) * complete_beta(a - 1, b))
        return incomplete_beta(x, a - 1, b) - step
    if b > 1:
        return 1 - incomplete_beta(1 - x, b, a)
    return 2 * atan(sqrt((x / (1 - x)).cancel())) / pi

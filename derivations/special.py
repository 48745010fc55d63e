"""The two regularised incomplete functions in which distribution functions are written."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath
from sympy import Expr, Function, S, beta, exp, gamma
from sympy.core.function import ArgumentIndexError

_GUARD_BITS = 60
_DEEPEST_CANCELLATION = 4000


def _series(ratio: Callable[[int], tuple[int, int]]) -> Any:
    """1 plus positive terms, each the last times a ratio of integers that ends up below 1."""
    bits = mpmath.mp.prec + _GUARD_BITS
    total = term = 1 << bits
    k = 0
    while term > total >> bits:
        top, bottom = ratio(k)
        term = term * top // bottom
        total += term
        k += 1
    return mpmath.ldexp(total, -bits)


def _fixed(*numbers: Any) -> list[int]:
    """1 and the numbers, all scaled alike to integers that keep their digits."""
    return [int(mpmath.ldexp(x, mpmath.mp.prec + _GUARD_BITS)) for x in (1, *numbers)]


def _is_negligible(logarithm: Any) -> bool:
    return bool(logarithm < -mpmath.mp.prec)


def gamma_p(shape: Any, x: Any) -> Any:
    """The regularised lower incomplete gamma function, for shapes in the millions too.

    >>> mpmath.nstr(gamma_p(10**6, 10**6), 10)
    '0.5001329808'
    """
    a, x = mpmath.mpmathify(shape), mpmath.mpmathify(x)
    if mpmath.im(a) or mpmath.im(x) or not (a > 0 and 0 < x < mpmath.inf):
        return mpmath.gammainc(a, 0, x, regularized=True)
    with mpmath.extraprec(_GUARD_BITS):
        if x > a and _is_negligible(a - x + a * mpmath.log(x / a)):
            return mpmath.mpf(1)
        one, top, bottom = _fixed(x, a + 1)
        front = mpmath.exp(a * mpmath.log(x) - x - mpmath.loggamma(a + 1))
        value = front * _series(lambda k: (top, bottom + k * one))
    return +value


def _log_beta_front(x: Any, a: Any, b: Any) -> Any:
    log_beta = mpmath.loggamma(a) + mpmath.loggamma(b) - mpmath.loggamma(a + b)
    return a * mpmath.log(x) + b * mpmath.log1p(-x) - log_beta


def _beta_series(x: Any, a: Any, b: Any) -> Any:
    front = _log_beta_front(x, a, b)
    if x > a / (a + b) and _is_negligible(front - mpmath.log(x * (a + b) - a)):
        return mpmath.mpf(1)
    one, ratio, top, bottom = _fixed(x, a + b, a + 1)
    return (
        mpmath.exp(front)
        / a
        * _series(lambda k: (ratio * (top + k * one), one * (bottom + k * one)))
    )


def beta_i(x: Any, a: Any, b: Any) -> Any:
    """The regularised incomplete beta function, for shapes in the millions too.

    The series is summed on the side where it converges fast, with the digits that are then lost
    in taking the complement added beforehand.

    >>> mpmath.nstr(beta_i(0.5, 10**6, 10**6), 10)
    '0.5'
    """
    x, a, b = map(mpmath.mpmathify, (x, a, b))
    if any(map(mpmath.im, (x, a, b))) or not (a > 0 and b > 0 and 0 < x < 1):
        return mpmath.betainc(a, b, 0, x, regularized=True)
    with mpmath.extraprec(_GUARD_BITS):
        lost = int(-2 * _log_beta_front(x, a, b)) if x < a / (a + b) else 0
        if x <= 0.5 or lost > _DEEPEST_CANCELLATION:
            value = _beta_series(x, a, b)
        else:
            with mpmath.extraprec(max(lost, 0)):
                value = 1 - _beta_series(1 - x, b, a)
    return +value


class GammaP(Function):
    """``GammaP(a, x)``: the distribution function at x >= 0 of the gamma law with unit rate."""

    is_real = True

    @classmethod
    def eval(cls, shape: Expr, x: Expr) -> Expr | None:
        """The values at the two ends."""
        return {S.Zero: S.Zero, S.Infinity: S.One}.get(x)

    def fdiff(self, argindex: int = 2) -> Expr:
        """The density."""
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        shape, x = self.args
        return x ** (shape - 1) * exp(-x) / gamma(shape)

    def _eval_mpmath(self) -> tuple[object, tuple[Expr, ...]]:
        return gamma_p, self.args


class BetaI(Function):
    """``BetaI(x, a, b)``: the distribution function at 0 <= x <= 1 of the beta law."""

    is_real = True

    @classmethod
    def eval(cls, x: Expr, a: Expr, b: Expr) -> Expr | None:
        """The values at the two ends, and in the middle of a symmetric law."""
        return x if x in (S.Zero, S.One) or (x == S.Half and a == b) else None

    def fdiff(self, argindex: int = 1) -> Expr:
        """The density."""
        if argindex != 1:
            raise ArgumentIndexError(self, argindex)
        x, a, b = self.args
        return x ** (a - 1) * (1 - x) ** (b - 1) / beta(a, b)

    def _eval_mpmath(self) -> tuple[object, tuple[Expr, ...]]:
        return beta_i, self.args

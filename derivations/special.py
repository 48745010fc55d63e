"""The two regularised incomplete functions in which distribution functions are written."""

from __future__ import annotations

import mpmath
from sympy import Expr, Function, S, beta, exp, gamma
from sympy.core.function import ArgumentIndexError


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
        return (lambda a, x: mpmath.gammainc(a, 0, x, regularized=True)), self.args


class BetaI(Function):
    """``BetaI(x, a, b)``: the distribution function at 0 <= x <= 1 of the beta law."""

    is_real = True

    @classmethod
    def eval(cls, x: Expr, a: Expr, b: Expr) -> Expr | None:
        """The values at the two ends."""
        return x if x in (S.Zero, S.One) else None

    def fdiff(self, argindex: int = 1) -> Expr:
        """The density."""
        if argindex != 1:
            raise ArgumentIndexError(self, argindex)
        x, a, b = self.args
        return x ** (a - 1) * (1 - x) ** (b - 1) / beta(a, b)

    def _eval_mpmath(self) -> tuple[object, tuple[Expr, ...]]:
        return (lambda x, a, b: mpmath.betainc(a, b, 0, x, regularized=True)), self.args

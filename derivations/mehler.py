"""Covariances along a Gaussian chain, for functions that are not polynomials.

Two states t steps apart are x and ``c*x + sqrt(1 - c**2)*z``, with z an independent standard
normal and ``c = rho**t``. Sums over all lags are numerical: no covariance exceeds ``|c|`` times
the product of the two standard deviations, which bounds what is left out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import mpmath
from sympy import Dummy, Expr, Interval, S, sqrt

from derivations.approximate import DIGITS, Approximate
from derivations.evaluation import enclose
from derivations.instances import Instance
from derivations.laws import expect
from derivations.model import Law, Model, Parameter
from derivations.operators import Draw
from derivations.outcomes import NoMethodError, Working

_C = Dummy("c", real=True)
_ACCURACY = 1e-15
_MOST_LAGS = 5000


@dataclass(frozen=True)
class GaussianCorrelation:
    """The covariances of `first` with `later` along the ``ar1`` chain `law`."""

    first: Expr
    later: Expr
    law: Law
    model: Model

    is_simple = False
    is_zero = False

    @cached_property
    def _covariance(self) -> Expr:
        """As a function of the correlation of the two states."""
        (x,), z = self.law.variables, Draw("innovation", real=True)
        mixed = self.later.xreplace({x: _C * x + sqrt(1 - _C**2) * z})
        return self._mean(self.first * mixed, z) - self._mean(self.first) * self._mean(self.later)

    def _mean(self, function: Expr, *others: Draw) -> Expr:
        laws = tuple(Law((x,), "normal", (S.Zero, S.One)) for x in (*self.law.variables, *others))
        parameters = (*self.model.parameters, Parameter(_C, Interval.open(-1, 1)))
        return expect(function, replace(self.model, laws=laws, parameters=parameters), Working())

    def at(self, lag: Expr) -> Expr:
        """C(lag), for a lag of at least 1."""
        return self._covariance.xreplace({_C: self.law.arguments[0] ** lag})

    @cached_property
    def total(self) -> Expr:
        """The sum of C(t)."""
        return self._sum(0)

    @cached_property
    def moment(self) -> Expr:
        """The sum of t C(t)."""
        return self._sum(1)

    @property
    def modes(self) -> tuple[tuple[Expr, Expr], ...]:
        """There are infinitely many."""
        raise NoMethodError("on an ar1 chain, only a polynomial has finitely many modes")

    def tail(self, length: Expr) -> Expr:
        """What a finite run cuts off has no closed form."""
        raise NoMethodError("on an ar1 chain, only a polynomial has exact sums at finite N")

    def _sum(self, power: int) -> Expr:
        rho = self.law.arguments[0]
        scale = enclose(sqrt(self._mean(self.first**2) * self._mean(self.later**2)))
        if scale is None or not rho.is_number or self._covariance.free_symbols != {_C}:
            raise NoMethodError("on an ar1 chain with parameters, only polynomials are summed")
        with mpmath.workdps(DIGITS):
            size, total, bound = mpmath.mpf(abs(rho).evalf(DIGITS)), mpmath.mpf(0), mpmath.mpf(0)
            for lag in range(1, _MOST_LAGS):
                term = enclose(self._covariance, Instance(((_C, rho.evalf(DIGITS) ** lag),)))
                if term is None:
                    break
                total, bound = total + lag**power * term.value.real, bound + lag * term.bound
                rest = (lag + 1) * size ** (lag + 1) / (1 - size) ** 2
                if rest < _ACCURACY:
                    return Approximate.of(total, bound + rest * scale.value)
        raise NoMethodError("the correlations of the chain decay too slowly to be summed")

"""Constants that are known only numerically, each with a bound on its error."""

from __future__ import annotations

from typing import Any

import mpmath
from sympy import Basic, Float, Symbol

DIGITS = 60
"""The working precision of every numerical comparison."""


class Approximate(Symbol):
    """A real constant with an error bound, from quadrature or root finding.

    It is a symbol, so algebra on it stays exact and what should cancel does.

    >>> third = Approximate.of(mpmath.mpf(1) / 3, 1e-12)
    >>> ((third + 1) ** 2 - third**2 - 2 * third).expand(), third.is_positive
    (1, True)
    >>> float(3 * third)
    1.0
    """

    @classmethod
    def of(cls, value: Any, bound: Any) -> Approximate:
        """The constant within `bound` of the mpmath number `value`."""
        with mpmath.workdps(DIGITS):
            name = f"{mpmath.nstr(mpmath.mpf(value), DIGITS)}±{mpmath.nstr(mpmath.mpf(bound), 2)}"
        sign = {"positive" if value > 0 else "negative": True} if abs(value) > bound else {}
        constant: Approximate = cls(name, real=True, **sign)
        return constant

    @property
    def value(self) -> Float:
        """The best estimate."""
        return Float(self.name.partition("±")[0], DIGITS)

    def _eval_evalf(self, prec: int) -> Float:
        return Float(self.value, precision=prec)

    @property
    def bound(self) -> Float:
        """The most that the estimate is off by."""
        return Float(self.name.partition("±")[2], DIGITS)


def with_estimates(expression: Basic) -> Basic:
    """The expression with each `Approximate` constant replaced by its estimate."""
    return expression.xreplace({c: c.value for c in expression.atoms(Approximate)})

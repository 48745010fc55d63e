"""The expectation of a function of one draw of independent variables."""

from __future__ import annotations

from functools import lru_cache

from sympy import Expr

from derivations.calculus.terms import symbols_in, tidy
from derivations.laws.polynomials import expect_polynomial, has_all_moments, is_polynomial
from derivations.model import Model
from derivations.outcomes import NoMethodError, Working


def expect(function: Expr, model: Model, working: Working) -> Expr:
    """The expectation of a function of one draw of each variable."""
    return _expect(function, model)


@lru_cache(maxsize=1 << 16)
def _expect(function: Expr, model: Model) -> Expr:
    laws = tuple(law for law in model.laws if symbols_in(function).intersection(law.variables))
    draws = frozenset(x for law in laws for x in law.variables)
    if is_polynomial(function, draws) and all(map(has_all_moments, laws)):
        return tidy(expect_polynomial(function, laws))
    raise NoMethodError("only polynomials are averaged")

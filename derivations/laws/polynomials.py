"""The expectation of a polynomial in the draws, from the moments of each law."""

from __future__ import annotations

from functools import lru_cache

from sympy import Add, Expr, Mul, S

from derivations.calculus.terms import collect, substitute, symbols_in
from derivations.laws.families import FAMILIES
from derivations.laws.finite import weighted_points
from derivations.laws.unspecified import central_moment
from derivations.model import Law
from derivations.operators import Draw, Expectation


def has_all_moments(law: Law) -> bool:
    """Whether a formula gives every moment of the law."""
    return law.family != "density" and (
        law.family not in FAMILIES or FAMILIES[law.family].moment is not None
    )


def is_polynomial(function: Expr, draws: frozenset[Draw]) -> bool:
    """Whether the draws are only added and multiplied."""
    if function.is_Atom or not symbols_in(function) & draws:
        return True
    if function.is_Pow:
        return bool(function.exp.is_Integer and function.exp > 0) and is_polynomial(
            function.base, draws
        )
    return (function.is_Add or function.is_Mul) and all(
        is_polynomial(argument, draws) for argument in function.args
    )


@lru_cache(maxsize=1 << 14)
def _moment(law: Law, powers: tuple[int, ...]) -> Expr:
    """A moment about zero; for an ``any`` law, about the mean."""
    if not any(powers):
        return S.One
    if law.family == "any":
        return central_moment(law.variables, powers)
    if law.family in FAMILIES and (formula := FAMILIES[law.family].moment):
        return formula(powers[0], *law.arguments)
    return Add(*(chance * Mul(*map(pow, point, powers)) for point, chance in weighted_points(law)))


def expect_polynomial(function: Expr, laws: tuple[Law, ...]) -> Expr:
    """The expectation over `laws`, which have all their moments."""
    unspecified = [g for law in laws if law.family == "any" for g in law.variables]
    if unspecified:
        function = substitute(function, {g: g + Expectation(g) for g in unspecified})
    terms = []
    draws = frozenset(x for law in laws for x in law.variables)
    for monomial, coefficient in collect(function, draws).items():
        powers = monomial.as_powers_dict()
        moments = (_moment(law, tuple(int(powers[x]) for x in law.variables)) for law in laws)
        terms.append(Mul(coefficient, *moments))
    return Add(*terms)

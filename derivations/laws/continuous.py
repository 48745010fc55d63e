"""The expectation over one variable that has a density."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import mpmath
from sympy import And, Expr, Not, S, exp
from sympy.logic.boolalg import Boolean

from derivations.approximate import DIGITS, Approximate
from derivations.calculus.cells import Cell
from derivations.calculus.definite import DivergenceError, Value, definite
from derivations.calculus.pieces import smooth_pieces
from derivations.calculus.region import Region
from derivations.calculus.terms import substitute
from derivations.laws.families import FAMILIES
from derivations.model import Law
from derivations.operators import indicator
from derivations.outcomes import IllPosedError, NoMomentError

_STANDARD: dict[str, tuple[str, Callable[..., Expr]]] = {
    "normal": ("normal", lambda z, m, s: m + s * z),
    "lognormal": ("normal", lambda z, m, s: exp(m + s * z)),
    "cauchy": ("cauchy", lambda z, m, s: m + s * z),
}
"""Laws of a function of z, where z has the named law with the arguments 0 and 1."""


def _nonnegative(shape: Expr, cell: Cell) -> Boolean:
    """The condition for the shape to be nowhere negative."""
    if cell.inside.nonnegative(shape):
        return S.true
    pieces = smooth_pieces(indicator(shape < 0), cell)
    condition = S.true
    for part in (part for part, formula in pieces if formula != 0):
        condition &= Not(part.condition).to_nnf()
        if condition == S.false:
            raise IllPosedError(f"the density of {cell.x} is negative or not real somewhere")
    return condition


@lru_cache(maxsize=256)
def total_mass(law: Law, region: Region) -> Value:
    """What a ``density`` law must be divided by; `IllPosedError` if it is no density."""
    (x,), (shape, low, high) = law.variables, law.arguments
    if region.holds(low < high) is False:
        raise IllPosedError(f"the interval of {x} is empty")
    admissible = _nonnegative(shape(x), Cell(x, low, high, region))
    try:
        mass = definite(shape(x), x, low, high, region.given(admissible))
    except DivergenceError:
        raise IllPosedError(
            f"the density of {x} cannot be normalised: its integral is infinite"
        ) from None
    if region.sign(mass.value) == 0:
        raise IllPosedError(f"the density of {x} cannot be normalised: it is zero")
    return Value(mass.value, And(admissible, mass.condition))


def _absorbing(value: Expr, scale: Expr, integrand: Expr) -> Expr:
    """The value with the normalising constant taken into each result of quadrature."""
    if not scale.is_number or (scale.is_Rational and scale.q < 1000):
        return value
    new = value.atoms(Approximate) - integrand.atoms(Approximate)
    with mpmath.workdps(DIGITS):
        scaled = {
            c: Approximate.of(
                *(mpmath.mpf((v * scale).evalf(DIGITS)) for v in (c.value, 1.1 * c.bound))
            )
            for c in new
            if not value.diff(c).has(c)
        }
    return value.xreplace({c: absorbed / scale for c, absorbed in scaled.items()})


def expect_continuous(
    function: Expr, law: Law, region: Region, proven: bool, deferred: bool
) -> Value:
    """The integral of the function against the density."""
    (x,), arguments, mass = law.variables, law.arguments, Value(S.One)
    name, draw = law.family, x
    if name in _STANDARD:
        name, change = _STANDARD[name]
        draw, arguments = change(x, *arguments), (S.Zero, S.One)
    if name == "density":
        mass, weight, ends = total_mass(law, region), arguments[0](x), arguments[1:]
    else:
        weight, ends = FAMILIES[name].density(x, *arguments), FAMILIES[name].support(*arguments)
    integrand = substitute(function, {x: draw}) * weight
    try:
        found = definite(integrand, x, *ends, region.given(mass.condition), proven, deferred)
    except DivergenceError as fault:
        if fault.place is not None and draw != x:
            fault.place = change(
                fault.place, *((0, 1) if fault.place.is_infinite else law.arguments)
            )
        raise NoMomentError(
            f"the expectation does not exist: its integral diverges{fault.where(x)}"
        ) from None
    scale = weight.as_independent(x, as_Add=False)[0]
    value = _absorbing(found.value, scale, integrand) / mass.value
    return Value(value, And(mass.condition, found.condition))

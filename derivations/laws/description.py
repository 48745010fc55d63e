"""The support, the density and the distribution function of a law."""

from __future__ import annotations

from sympy import Add, And, Eq, Expr, Max, Min, Piecewise, S, floor, oo

from derivations.laws.families import FAMILIES
from derivations.laws.finite import outcomes
from derivations.model import Law
from derivations.operators import indicator
from derivations.outcomes import NoMethodError


def support(law: Law) -> tuple[Expr, Expr]:
    """The least and the greatest value that a draw can come near."""
    if law.family in FAMILIES:
        return FAMILIES[law.family].support(*law.arguments)
    if law.family == "density":
        return law.arguments[1], law.arguments[2]
    if law.family == "discrete":
        values = [value for value, _ in outcomes(law) or ()]
        return Min(*values), Max(*values)
    return -oo, oo


def is_discrete(law: Law) -> bool:
    """Whether the law is known to consist of atoms."""
    if law.family in FAMILIES:
        return FAMILIES[law.family].generating is not None
    return law.family in ("discrete", "joint")


def density(law: Law, y: Expr) -> Expr:
    """The density at y, zero outside the support; for a discrete law, the probability of y."""
    if law.family == "discrete":
        return Add(*(chance * indicator(Eq(y, value)) for value, chance in outcomes(law) or ()))
    if law.family not in FAMILIES:
        raise NoMethodError(f"the law of {law.variables[0]} has no known density")
    low, high = support(law)
    inside = And(y >= low, y <= high, Eq(y, floor(y)) if is_discrete(law) else True)
    if inside == S.false:
        return S.Zero
    value = FAMILIES[law.family].density(y, *law.arguments)
    return value if y in law.variables else Piecewise((value, inside), (0, True))


def distribution(law: Law, y: Expr) -> Expr:
    """The probability that a draw is at most y."""
    if law.family == "discrete":
        return Add(*(chance * indicator(y >= value) for value, chance in outcomes(law) or ()))
    if law.family not in FAMILIES:
        raise NoMethodError(f"the law of {law.variables[0]} has no known distribution function")
    low, high = support(law)
    below = y < low if is_discrete(law) else y <= low
    return Piecewise(
        (0, below), (1, y >= high), (FAMILIES[law.family].distribution(y, *law.arguments), True)
    )


def validate(law: Law) -> None:
    """Raise `IllPosedError` if the arguments describe no law."""

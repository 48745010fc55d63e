"""The support, the density and the distribution function of a law."""

from __future__ import annotations

from functools import lru_cache

from sympy import Add, And, Dummy, Eq, Expr, Max, Min, Piecewise, S, floor, oo

from derivations.calculus.definite import definite
from derivations.calculus.pieces import by_cases
from derivations.calculus.region import Region, unknowns
from derivations.laws.continuous import total_mass
from derivations.laws.families import FAMILIES
from derivations.laws.finite import outcomes
from derivations.model import Law, Model
from derivations.operators import DefiniteIntegral, indicator
from derivations.outcomes import IllPosedError, NoMethodError

_NOTHING_GIVEN = Model()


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


def is_continuous(law: Law) -> bool:
    """Whether the law is known to have a density."""
    return law.family == "density" or (law.family in FAMILIES and not is_discrete(law))


def _requirements(law: Law) -> tuple[Expr, ...]:
    if law.family in FAMILIES:
        return FAMILIES[law.family].admits(*law.arguments)
    if law.family == "density":
        return (law.arguments[1] < law.arguments[2],)
    if is_discrete(law):
        return (
            *(chance >= 0 for chance in law.arguments[1]),
            Eq(Add(*law.arguments[1]).cancel(), 1),
        )
    return ()


@lru_cache(maxsize=256)
def parameter_region(model: Model) -> Region:
    """The parameters that the model admits, and for which each of its laws is one."""
    region = Region.of(model)
    for law in model.laws:
        for requirement in _requirements(law):
            region = region.given(region.reduce(requirement))
    return region


def with_draws(region: Region, laws: tuple[Law, ...]) -> Region:
    """The region with each variable of the laws ranging over its support."""
    for law in laws:
        for x in law.variables:
            region = region.within(x, *support(law), closed=is_discrete(law))
    return region


@lru_cache(maxsize=256)
def validate(law: Law, model: Model = _NOTHING_GIVEN) -> None:
    """Raise `IllPosedError` if the arguments describe no law, whatever the parameters."""
    if any(Region.of(model).holds(requirement) is False for requirement in _requirements(law)):
        raise IllPosedError(f"the arguments of {law.family} describe no law for {law.variables[0]}")
    if law.family == "density":
        total_mass(law, parameter_region(model).given(And(*_requirements(law))))


def _closed(value: Expr, law: Law) -> Expr:
    if value.has(DefiniteIntegral):
        raise NoMethodError(f"the density of {law.variables[0]} has no integral in closed form")
    return value


def _known(law: Law, model: Model) -> Region:
    if law.family != "density":
        raise NoMethodError(f"the law of {law.variables[0]} is not specified")
    return parameter_region(model).given(And(*_requirements(law)))


def density(law: Law, y: Expr, model: Model = _NOTHING_GIVEN) -> Expr:
    """The density at y, zero outside the support; for a discrete law, the probability of y.

    At the variable of the law itself, which is never outside, it is the bare formula.

    >>> density(Law((), "exponential", (S(2),)), S(3))
    2*exp(-6)
    """
    if law.family == "discrete":
        return Add(*(chance * indicator(Eq(y, value)) for value, chance in outcomes(law) or ()))
    low, high = support(law)
    inside = And(y >= low, y <= high, Eq(y, floor(y)) if is_discrete(law) else True)
    if inside == S.false:
        return S.Zero
    if law.family in FAMILIES:
        value = FAMILIES[law.family].density(y, *law.arguments)
    else:
        mass = total_mass(law, region := _known(law, model)).value
        value = law.arguments[0](y) / by_cases(_closed(mass, law), region)
    return value if y in law.variables else Piecewise((value, inside), (0, True))


def _accumulated(law: Law, y: Expr, model: Model) -> Expr:
    """The distribution function of a ``density`` law inside its support."""
    region = _known(law, model)
    (x,), (shape, low, high), mass = law.variables, law.arguments, total_mass(law, region)
    end = Dummy(real=True) if unknowns(y) else y
    region = region.given(mass.condition)
    inside = region.within(end, low, high) if unknowns(y) else region.given((y > low) & (y < high))
    below = definite(shape(x), x, low, end, inside, True).value
    return by_cases(_closed(below / mass.value, law), inside).xreplace({end: y})


def distribution(law: Law, y: Expr, model: Model = _NOTHING_GIVEN) -> Expr:
    """The probability that a draw is at most y."""
    if law.family == "discrete":
        return Add(*(chance * indicator(y >= value) for value, chance in outcomes(law) or ()))
    low, high = support(law)
    below, above = (y < low if is_discrete(law) else y <= low), y >= high
    if S.true in (below, above):
        return S.Zero if below == S.true else S.One
    if law.family in FAMILIES:
        value = FAMILIES[law.family].distribution(y, *law.arguments)
    else:
        value = _accumulated(law, y, model)
    bare = y in law.variables and not is_discrete(law)
    return value if bare else Piecewise((0, below), (1, above), (value, True))

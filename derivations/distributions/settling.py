"""The last step of each answer: the numerical parts evaluated, and the conditions noted."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import count

import sympy
from sympy import Abs, Basic, Expr, S, Symbol, atan, erf, log, nan, zoo
from sympy.logic.boolalg import Boolean

from derivations.calculus.eulerian import incomplete_beta
from derivations.calculus.region import Region, unknowns
from derivations.calculus.terms import tidy
from derivations.distributions.composition import name_of
from derivations.distributions.inversion import Inversion, evaluated
from derivations.distributions.order import sign
from derivations.distributions.reduction import reduced
from derivations.distributions.tables import shortest
from derivations.distributions.variates import UnknownDensity
from derivations.integrals import integrate
from derivations.laws.families import FAMILIES
from derivations.model import Model
from derivations.operators import DefiniteIntegral, Density, Statistic
from derivations.outcomes import NoMethodError, Step, Working
from derivations.special import BetaI, GammaP

_TIDIED = Abs | sympy.sign | erf | atan | log | GammaP | BetaI


def _statistics(node: Basic) -> list[Statistic]:
    if isinstance(node, Statistic):
        return [node]
    return [found for argument in node.args for found in _statistics(argument)]


def _named_density(statistic: Statistic, name: str, model: Model) -> Step | None:
    """The density of a statistic with a normal, a Cauchy or a plain gamma law."""
    problem = reduced(statistic, model)
    form = name_of(problem.expression, problem.model)
    if form and form.family == "gamma" and form.shift == 0 and sign(form.scale, problem.model) == 1:
        y, arguments = Symbol(name, positive=True), (*form.shapes, 1 / form.scale)
    elif form and form.family in ("normal", "cauchy"):
        y, arguments = Symbol(name, real=True), (form.shift, form.scale)
    else:
        return None
    heading = f"The statistic has a {'Cauchy' if form.family == 'cauchy' else form.family} law"
    return Step(heading, Density(statistic, y), FAMILIES[form.family].density(y, *arguments))


def show_laws(estimator: Expr, model: Model, working: Working) -> None:
    """Note the density of each outer statistic whose law is a familiar one."""
    taken = {s.name for s in estimator.atoms(Symbol)} | {p.symbol.name for p in model.parameters}
    taken |= {x.name for law in model.laws for x in law.variables}
    name = next(name for name in (f"y{k or ''}" for k in count()) if name not in taken)
    for statistic in _statistics(estimator):
        with suppress(NoMethodError):
            if step := _named_density(statistic, name, model):
                working.show(step.heading, step.left, step.right)


def _plain(node: Expr, model: Model) -> Expr:
    """A function with its arguments factored, and without bars or signs that the ranges settle."""
    if isinstance(node, Abs | sympy.sign) and (direction := sign(node.args[0], model)):
        return direction * node.args[0] if isinstance(node, Abs) else S(direction)
    if isinstance(node, BetaI) and any(p.is_Integer for p in node.args[1:]):
        node = incomplete_beta(*node.args)
        if not isinstance(node, BetaI):
            return node
    return node.func(*(shortest(argument, tidy(argument)) for argument in node.args))


def settled(value: Expr, conditions: Iterable[Boolean], model: Model, working: Working) -> Expr:
    """The value with no integral or inversion left in it."""
    if value.has(UnknownDensity):
        raise NoMethodError("the density of the mean is not known")
    if value.has(DefiniteIntegral):
        value = value.replace(
            DefiniteIntegral, lambda f, x, low, high: integrate(f, x, low, high, model, working)
        )
    if inversions := {node: evaluated(node) for node in value.atoms(Inversion)}:
        value = value.xreplace(inversions)
        bound = float(max(constant.bound for constant in inversions.values()))
        message = f"the characteristic function was inverted numerically, to within {bound:.0e}"
        working.warn("quadrature", message)
    if value.has(nan, zoo):
        raise NoMethodError("the formula for the law breaks down at this point")
    region = Region.of(replace(model, constraints=()))
    for condition in conditions:
        working.require(region.reduce(condition))
    return value.replace(
        lambda node: isinstance(node, _TIDIED) and bool(unknowns(node)),
        lambda node: _plain(node, model),
    )

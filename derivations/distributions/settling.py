"""The last step of each answer: the numerical parts evaluated, and the conditions noted."""

from __future__ import annotations

from collections.abc import Iterable

from sympy import Expr, nan, zoo
from sympy.logic.boolalg import Boolean

from derivations.distributions.inversion import Inversion, UnknownDensity, evaluated
from derivations.model import Model
from derivations.operators import DefiniteIntegral
from derivations.outcomes import NoMethodError, Working


def settled(value: Expr, conditions: Iterable[Boolean], model: Model, working: Working) -> Expr:
    """The value with no integral or inversion left in it."""
    if value.has(UnknownDensity):
        raise NoMethodError("the density of the mean is not known")
    if value.has(DefiniteIntegral):
        from derivations.integrals import integrate

        value = value.replace(DefiniteIntegral, lambda *args: integrate(*args, model, working))
    if inversions := {node: evaluated(node) for node in value.atoms(Inversion)}:
        value = value.xreplace(inversions)
        bound = float(max(constant.bound for constant in inversions.values()))
        message = f"the characteristic function was inverted numerically, to within {bound:.0e}"
        working.warn("quadrature", message)
    if value.has(nan, zoo):
        raise NoMethodError("the formula for the law breaks down at this point")
    for condition in conditions:
        working.require(condition)
    return value

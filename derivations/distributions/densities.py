"""Segments whose distribution function has to be found by integrating their density."""

from __future__ import annotations

from dataclasses import replace

from sympy import Dummy, Expr, Piecewise, S

from derivations import laws
from derivations.calculus.cells import Cell
from derivations.calculus.definite import DivergenceError, definite, unevaluated
from derivations.calculus.pieces import by_cases, smooth_pieces
from derivations.calculus.region import Region
from derivations.distributions.variates import Segment, Variate, Y, at
from derivations.laws.description import parameter_region
from derivations.model import Law, Model
from derivations.operators import DefiniteIntegral
from derivations.outcomes import NoMethodError

X = Dummy("x", real=True)


def integral(function: Expr, low: Expr, high: Expr, region: Region) -> Expr:
    """The integral over `X` of a part of a density, which is known to converge."""
    try:
        return by_cases(definite(function, X, low, high, region, True).value, region)
    except DivergenceError as error:
        raise NoMethodError("the density cannot be integrated") from error


def with_density(density: Expr, low: Expr, high: Expr, region: Region) -> Segment:
    """The segment with this density. An integral with no closed form is left for a given `Y`."""
    function = at(density, X)
    upto = integral(function, low, Y, region.within(Y, low, high))
    if upto.has(DefiniteIntegral, Piecewise):
        constant, varying = function.as_independent(X, as_Add=False)
        upto = constant * unevaluated(varying, X, low, Y)
    return Segment(low, high, integral(function, low, high, region), upto, density)


def from_density(law: Law, model: Model) -> Variate:
    """The law that the user gives by a density, with one segment for each smooth piece."""
    [x], region = law.variables, parameter_region(model)
    laws.validate(law, model)
    density = laws.density(law, x, model).xreplace({x: X})
    pieces = list(smooth_pieces(density, Cell(X, *laws.support(law), region)))
    if any(cell.condition != S.true for cell, _ in pieces):
        raise NoMethodError("the cases of the density depend on a parameter")
    segments = [
        with_density(formula.xreplace({X: Y}), cell.low, cell.high, region)
        for cell, formula in pieces
        if formula != 0
    ]
    if len(segments) == 1:
        segments = [replace(segments[0], mass=S.One)]
    return Variate(tuple(segments))

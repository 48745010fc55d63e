"""Integrals by Monte Carlo, and the grid rules by carrying out their sums."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sympy import Abs, And, Dummy, Expr, Integer, Piecewise, S

from derivations.operators import (
    DefiniteIntegral,
    Density,
    Draw,
    Integration,
    N,
    Simpson,
    Trapezoid,
)
from mcverify.simulation.bench import Figure
from mcverify.simulation.compiler import compile_formula, outermost
from numerics.errors import UnmeasurableError
from numerics.evaluation import evaluate

if TYPE_CHECKING:
    from mcverify.simulation.translation import Translation

_MOST_POINTS = 2e7


def integral(translation: Translation, *arguments: Expr) -> Expr:
    """``integral(f, x, a, b)``, as the expectation of a function of uniform draws."""
    estimator = _against_density(*arguments)
    if estimator is None:
        estimator = _sampled(DefiniteIntegral(*arguments), "point ")
    return translation.expectation(estimator)


def _against_density(function: Expr, variable: Expr, lower: Expr, upper: Expr) -> Expr | None:
    """For w(y) pdf(T, a y + b) with T an estimator: w at the y that T falls on, over a."""
    densities = [
        d
        for d in outermost(function, Density)
        if d.has(variable) and not isinstance(d.args[0], Draw)
    ]
    if len(densities) != 1 or (lower < upper) is not S.true:
        return None
    (estimator, point), weight = densities[0].args, function / densities[0]
    slope = point.diff(variable)
    if weight.has(densities[0]) or estimator.has(variable) or slope.has(variable):
        return None
    at = (estimator - point.xreplace({variable: S.Zero})) / slope
    inside = And(*(c for c, end in ((at > lower, lower), (at <= upper, upper)) if end.is_finite))
    return Piecewise((weight.xreplace({variable: at}) / Abs(slope), inside), (0, True))


def _sampled(node: DefiniteIntegral, name: str) -> Expr:
    """The integrand at a random point, over that point's density; inner integrals likewise."""
    function, variable, lower, upper = node.args
    inner = [n for n in outermost(function, DefiniteIntegral) if n.has(variable)]
    stand_ins = {n: Dummy() for n in inner}
    if any(function.xreplace(stand_ins).diff(d, 2) != 0 for d in stand_ins.values()):
        raise UnmeasurableError("an inner integral does not enter linearly")
    function = function.xreplace({n: _sampled(n, f"{name}{k}.") for k, n in enumerate(inner)})
    u = Draw(name, real=True)
    point = _spread_over(u, lower, upper, crowded=name == "point " and not inner)
    return function.xreplace({variable: point}) * point.diff(u)


def _spread_over(u: Expr, lower: Expr, upper: Expr, crowded: bool) -> Expr:
    """A map from (0, 1) onto the range; a `crowded` one tames singularities at the ends."""
    if lower is S.Infinity or upper is S.NegativeInfinity:
        return _spread_over(1 - u, upper, lower, crowded)
    far = (u / (1 - u)) ** 2
    if lower.is_infinite and upper.is_infinite:
        return 1 / (1 - u) - 1 / u
    if lower.is_infinite or upper.is_infinite:
        return lower + far if upper.is_infinite else upper - ((1 - u) / u) ** 2
    return lower + (upper - lower) * (u**2 * (3 - 2 * u) if crowded else u)


def grid_sum(translation: Translation, rule: Trapezoid | Simpson) -> Expr:
    """``trapezoid(...)`` or ``simpson(...)``, with a bound on the rounding in its sum."""
    rule = rule.xreplace({N: Integer(translation.size)})
    if _points(rule) > _MOST_POINTS:
        raise UnmeasurableError("the grid has too many points")
    function, *rest = rule.args
    if not function.has(Integration):
        function = translation.resolved(function)
    sums = compile_formula(
        *(rule.func(f, *rest) for f in (function, Abs(function, evaluate=False)))
    )
    value, size = (complex(total) for total in evaluate(sums, {}))
    return translation.design.known(Figure(value, 4e-15 * abs(size)))


def _points(rule: Expr) -> float:
    inner = (_points(r) for r in outermost(rule.args[0], Trapezoid, Simpson))
    steps = rule.args[-1]
    return (float(steps) + 1) * max(inner, default=1) if steps.is_number else math.inf

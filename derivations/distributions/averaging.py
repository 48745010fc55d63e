"""The expectation of a reduced estimator, as an integral or a sum over its independent draws."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from sympy import Abs, Add, Expr, Lambda, Max, Min, Mul, S, Tuple, cos, erf, exp, log, sign, sin
from sympy.core.relational import Relational

from derivations import laws
from derivations.calculus.terms import coefficients
from derivations.distributions.composition import TOTAL, law_of
from derivations.distributions.layers import draws_in
from derivations.distributions.variates import UnknownDensity, Y
from derivations.model import Law, Model
from derivations.operators import Draw, N
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError, Working

_MOST_SEGMENTS = 12
_DEGREES = {
    "normal": {exp: 2, erf: 1, sin: 1, cos: 1},
    "gamma": {exp: 1, sin: 1, cos: 1},
    "cauchy": {exp: 1, sin: 1, cos: 1},
}
"""For each family, the functions with a closed average, and of what degree of polynomial."""


def _degree(argument: Expr, x: Draw) -> float:
    powers = coefficients(argument, x) if argument != 0 else {S.Zero: argument}
    return max(powers) if powers and powers.keys() <= {0, 1, 2} else float("inf")


def _is_monomial(node: Expr, x: Draw, family: str) -> bool:
    bases = {f.as_base_exp()[0] for f in Mul.make_args(node) if x in draws_in(f)}
    return bases <= {x, Abs(x), *([1 - x, x - 1] if family == "beta" else [])}


def _has_closed_average(node: Expr, x: Draw, family: str) -> bool:
    """Whether the expression is of a kind that the family integrates by a known formula."""
    if node == x or x not in draws_in(node):
        return True
    if node.is_Pow and x not in draws_in(node.base):
        return _has_closed_average(exp(node.exp), x, family)
    if isinstance(node, log) or (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)):
        pole = family == "normal" and node.is_Pow and node.exp.is_Integer
        return _is_monomial(node.args[0], x, family) or (pole and _degree(node.base, x) == 1)
    if isinstance(node, Abs | sign | Max | Min | Relational):
        return draws_in(node) == {x} and all(_degree(side, x) <= 2 for side in node.args)
    if node.is_Function and not node.is_Piecewise and isinstance(node, Expr):
        return _degree(node.args[0], x) <= _DEGREES.get(family, {}).get(node.func, 0)
    return all(_has_closed_average(argument, x, family) for argument in node.args)


def _is_quick(expression: Expr, model: Model) -> bool:
    """Whether no integral with N in it would be left to a long search that seldom succeeds."""
    return all(
        _has_closed_average(expression, law.variables[0], law.family)
        for law in model.laws_in(expression)
        if not laws.is_discrete(law) and Tuple(expression, *law.arguments).has(N)
    )


def _components(law: Law, model: Model) -> Iterator[tuple[Law, Expr]]:
    """The law of a sum as a mixture of laws of the notation, each with its weight."""
    variate = law_of(law.variables[0], model)
    if not variate.segments:
        table = tuple(Tuple(*column) for column in zip(*variate.atoms, strict=True))
        yield Law(law.variables, "discrete", table), S.One
        return
    unknown = any(segment.density.has(UnknownDensity) for segment in variate.segments)
    if unknown or not variate.is_continuous or len(variate.segments) > _MOST_SEGMENTS:
        raise NoMethodError("the density of the mean is not known in a few pieces")
    for s in variate.segments:
        yield Law(law.variables, "density", (Lambda(Y, s.density), s.low, s.high)), s.mass


def _expect(expression: Expr, model: Model, working: Working) -> Expr:
    totals = [law for law in model.laws_in(expression) if law.family == TOTAL]
    if not totals:
        return laws.expect(expression, replace(model, laws=model.laws_in(expression)), working)
    if totals[1:] and any(law_of(law.variables[0], model).segments for law in totals):
        raise NoMethodError("the estimator holds several means whose laws have no name")
    others = tuple(law for law in model.laws if law != totals[0])
    return Add(
        *(
            weight * _expect(expression, replace(model, laws=(*others, law)), working)
            for law, weight in _components(totals[0], model)
        )
    )


def averaged(expression: Expr, model: Model, working: Working) -> Expr:
    """The expectation over one draw of each variable, without a word of the made-up ones."""
    if not _is_quick(expression, model):
        raise NoMethodError("the expectation has no closed form for a general N")
    try:
        return _expect(expression, model, working)
    except NoMomentError as error:
        raise NoMomentError("it diverges under the exact law of the statistics") from error
    except (NoMethodError, IllPosedError) as error:
        raise NoMethodError(re.sub(r"#\d+", "a statistic", str(error))) from error

"""A law that the user gives by its density."""

from __future__ import annotations

from sympy import Abs, Expr, Max, Min, Piecewise, S

from derivations import laws
from derivations.distributions import events
from derivations.distributions.convolution import antiderivative, end_value
from derivations.distributions.order import ascending, at_most
from derivations.distributions.variates import Segment, Variate, Y, at
from derivations.effort import attempt
from derivations.model import Law, Model
from derivations.operators import Bound, DefiniteIntegral
from derivations.outcomes import NoMethodError

_T = Bound("t", real=True)


def _closed(density: Expr, low: Expr, high: Expr) -> Segment | None:
    try:
        area = antiderivative(density, Y)
        start = end_value(area, Y, low, "+")
        return Segment(low, high, end_value(area, Y, high, "-") - start, area - start, density)
    except NoMethodError:
        return None


def _segment(density: Expr, low: Expr, high: Expr, whole: bool) -> Segment:
    """A segment whose distribution function is a formula, or else an integral left for later."""
    area = DefiniteIntegral(at(density, _T), _T, low, Y)
    later = Segment(low, high, S.One if whole else at(area, high), area, density)
    return attempt(lambda: _closed(density, low, high)) or later


def from_density(law: Law, model: Model) -> Variate:
    """The law, with one segment for each case of the density."""
    [x], (low, high) = law.variables, laws.support(law)
    density = laws.density(law, x).replace(
        lambda node: isinstance(node, Abs | Max | Min) and node.has(x),
        lambda node: node.rewrite(Piecewise),
    )
    outline = Variate((Segment(low, high, S.One, S.NaN, S.NaN),))

    def support_of(part: Expr) -> Variate:
        if part != x:
            raise NoMethodError("the cases of the density cannot be solved")
        return outline

    cells = events.resolved(density, x, support_of, model)
    segments = []
    for (start, end), formula in cells:
        start, end = ascending([start, low], model)[-1], ascending([end, high], model)[0]
        if formula != 0 and not at_most(end, start, model):
            segments.append(_segment(formula.xreplace({x: Y}), start, end, len(cells) == 1))
    return Variate(tuple(segments))

"""The limit of an estimator: its means replaced by expectations from quadrature."""

from __future__ import annotations

from sympy import Expr, Integer

from derivations.operators import Bound, JackknifeVariance, Mean, N, Statistic
from mcverify.simulation.bench import Figure
from mcverify.simulation.compiler import IN_MEANS, outermost
from mcverify.simulation.design import Design
from numerics.errors import UnmeasurableError

_ENDLESS = Integer(10) ** 40


def limit_of(design: Design, estimator: Expr) -> Expr:
    """The limit as a function of known inputs, which are added to the design.

    Each statistic is an input of its own, with its own error. So a factor N that would bring
    the difference of two into the limit shows as a huge error, and not as a wrong value.
    """
    limits = {s: _of_statistic(design, s) for s in outermost(estimator, Statistic)}
    return estimator.xreplace({**limits, N: _ENDLESS})


def _of_statistic(design: Design, statistic: Expr) -> Expr:
    if type(statistic) in IN_MEANS:
        return limit_of(design, IN_MEANS[type(statistic)](*statistic.args))
    if isinstance(statistic, JackknifeVariance):
        return design.known(Figure(0.0, 1e-30))
    inner = limit_of(design, statistic.args[0])
    if isinstance(statistic, Mean):
        return design.known(*design.bench.expect(design.filled(inner)))
    if inner.has(Bound):
        raise UnmeasurableError("the limit of a weighted average over blocks is not at hand")
    return inner

"""The autocorrelation of a function of a chain, and its two times."""

from __future__ import annotations

from sympy import Abs, Eq, Expr, Max, Piecewise, S, log

from derivations.chains import is_aperiodic, stationary
from derivations.correlations import AnyCorrelation, correlation
from derivations.forms import tidy
from derivations.identities import is_zero
from derivations.inequalities import is_nonnegative
from derivations.laws import expect
from derivations.model import Model
from derivations.outcomes import NoMethodError, NoMomentError, Working


def _own(g: Expr, model: Model, working: Working) -> tuple[AnyCorrelation, Expr]:
    """The correlation of a function with itself, and its variance."""
    single = stationary(model, g)
    variance = tidy(expect(g**2, single, working) - expect(g, single, working) ** 2)
    if is_zero(variance, model):
        raise NoMethodError("a constant has no autocorrelation")
    return correlation(g, g, model, working), variance


def autocorrelation(g: Expr, lag: Expr, model: Model, working: Working) -> Expr:
    """The covariance of g with itself `lag` steps on, over its variance."""
    lag = Abs(lag)
    own, variance = _own(g, model, working)
    if lag == 0:
        return S.One
    value = tidy(own.at(lag) / variance)
    if lag.is_positive or is_zero(value.xreplace({lag: S.Zero}) - 1, model):
        return value
    return Piecewise((1, Eq(lag, 0)), (value, True))


def integrated_time(g: Expr, model: Model, working: Working) -> Expr:
    """1/2 plus the sum of the autocorrelation over all positive lags."""
    own, variance = _own(g, model, working)
    if not all(is_aperiodic(law, model) for law in model.laws_in(g) if law.is_chain):
        working.warn(
            "periodic", "the chain is periodic; an autocorrelation that oscillates has Abel's sum"
        )
    return tidy(S.Half + own.total / variance)


def exponential_time(g: Expr, model: Model, working: Working) -> Expr:
    """The time in which the slowest mode of g falls by a factor e."""
    own, _ = _own(g, model, working)
    sizes = [Abs(rate) for amplitude, rate in own.modes if not is_zero(amplitude, model)]
    if not sizes:
        return S.Zero
    slowest = next((a for a in sizes if all(is_nonnegative(a - b, model) for b in sizes)), None)
    slowest = Max(*sizes) if slowest is None else slowest
    if is_zero(slowest - 1, model):
        raise NoMomentError("the chain is periodic, so its correlations never decay")
    return -1 / log(slowest)

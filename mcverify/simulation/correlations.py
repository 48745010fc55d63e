"""Autocorrelations and their time scales, from products of draws along the real chain."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from sympy import Abs, Expr, Integer, S, conjugate, im, log, re

from derivations.operators import Draw, Mean, uses_sample
from mcverify.simulation.bench import Figure
from mcverify.simulation.compiler import Lagged, Numeric, compile_formula
from mcverify.simulation.samplers import state_of
from numerics.chains import Chain
from numerics.errors import UnmeasurableError
from numerics.evaluation import evaluate

if TYPE_CHECKING:
    from mcverify.simulation.translation import Translation

_SHORTEST = 64


def autocorrelation(translation: Translation, function: Expr, lag: Expr) -> Expr:
    """``autocorr(g, t)``."""
    steps = abs(translation.number(lag))
    if not steps.is_Integer:
        raise UnmeasurableError("the lag is not a whole number")
    return _correlation_sum(translation, function, int(steps), int(steps))


def integrated_time(translation: Translation, function: Expr) -> Expr:
    """``tau_int(g)``, summed over a window beyond which the chain provably adds next to nothing."""
    left_out = translation.bench.precision / 30
    window = max((c.memory(left_out) for c in translation.bench.chains(function)), default=1)
    tail = translation.design.known(Figure(0.0, left_out))
    return S.Half + _correlation_sum(translation, function, 1, window) + tail


def exponential_time(translation: Translation, function: Expr) -> Expr:
    """``tau_exp(g)``, from how much the slowest mode in g decays in one step of the real chain.

    Linear algebra says which function of the state that mode is; the rate is measured.
    """
    function = translation.resolved(function)
    (names, chain), *others = translation.bench.sources(function)
    if others or not isinstance(chain, Chain):
        raise UnmeasurableError("tau_exp is measured only for a function of a single chain")
    program = compile_formula(function, per_draw=True)
    slowest = chain.slowest_mode(lambda x: evaluate(program, {names[0]: np.asarray(x)})[0])
    mode = Numeric.of(slowest)(state_of(Draw(names[0], real=True)))
    step = Lagged(conjugate(mode, evaluate=False), mode, 1, 1)
    real, imaginary, norm = (
        translation.design.mean(observable, _SHORTEST)
        for observable in (
            re(step, evaluate=False),
            im(step, evaluate=False),
            Mean(Abs(mode, evaluate=False) ** 2),
        )
    )
    return -2 / log((real**2 + imaginary**2) / norm**2)


def _correlation_sum(translation: Translation, function: Expr, first: int, last: int) -> Expr:
    """The sum of the normalised autocorrelation over the lags from `first` to `last`."""
    if uses_sample(function):
        raise UnmeasurableError("an autocorrelation is measured only for a function of one draw")
    deviation, size = translation.centred(function), max(_SHORTEST, 8 * last)
    lagged = Lagged(deviation, deviation, Integer(first), Integer(last))
    products, mean, square = (
        translation.design.mean(observable, size)
        for observable in (lagged, Mean(deviation), Mean(deviation**2))
    )
    return (products - (last - first + 1) * mean**2) / (square - mean**2)

"""The expectation of an estimator: exact for a polynomial in means, else as a series in 1/N."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil, inf
from typing import Any

from sympy import Add, Expr, Mul, Pow, factor

from derivations.arithmetic import Deferred, NotSmoothError
from derivations.averaging import Averager
from derivations.blocks import in_means
from derivations.correlated import ChainAverager
from derivations.expansion import LOG_N
from derivations.fluctuations import Fluctuations
from derivations.gaussian import GaussianLimit
from derivations.model import Model
from derivations.operators import Expectation, Functional, N, loose_draws
from derivations.outcomes import NoMethodError, NoMomentError, Passage, Working
from derivations.polynomials import HALF, UNIT, Series
from derivations.worked import worked_steps

_RETRIES = 4


@dataclass(frozen=True)
class Expanded:
    """An expectation, known up to the weight `precision`, and the steps that led to it."""

    value: Expr
    precision: float = inf
    working: Passage = tuple


def _averager(source: Fluctuations, estimator: Expr, closed_forms: bool = False) -> Averager:
    chained = any(law.is_chain for law in source.model.laws_in(estimator))
    return ChainAverager(source, closed_forms) if chained else Averager(source)


def polynomial_expectation(
    estimator: Expr, model: Model, working: Working, closed_forms: bool
) -> Expanded:
    """The exact expectation of a polynomial in means; `NotSmoothError` if it is none."""
    source = Fluctuations(model, working)
    series = source.expand(in_means(estimator, working))
    averager = _averager(source, estimator, closed_forms)
    value = _over_common_divisors(averager(series), source)
    _require_existence(source, value if model.size is None else value.xreplace({N: model.size}))
    return Expanded(value, inf, partial(worked_steps, estimator, series, averager))


def _over_common_divisors(series: Series, source: Fluctuations) -> Expr:
    """An exact result, with the rational function of N in front of each moment cancelled."""
    groups: dict[int, dict[int, Any]] = defaultdict(dict)
    for monomial, coefficient in series.terms.items():
        moments = source.generators.part(monomial, lambda key: not key.has(N))
        groups[moments][monomial - moments] = coefficient
    parts = {moments: source.expression(Series(terms)) for moments, terms in groups.items()}
    if not any(p.base.is_Add for part in parts.values() for p in part.atoms(Pow)):
        return source.expression(series)
    return Add(
        *(
            (factor(part) if part.is_rational_function() and not part.has(Functional) else part)
            * source.monomial(m)
            for m, part in parts.items()
        )
    )


def _require_existence(source: Fluctuations, value: Expr) -> None:
    """Refuse a value that needs a moment which does not exist.

    Infinities of different powers cannot cancel. Those of unrelated functions might.
    """
    if not source.missing:
        return
    value = value.expand()
    needed = {f: reason for f, (symbol, reason) in source.missing.items() if value.has(symbol)}
    bases = {part.as_base_exp()[0] for f in needed for part in Mul.make_args(f)}
    if needed and (len(needed) == 1 or len(bases) == 1 or all(base.is_Symbol for base in bases)):
        raise NoMomentError(next(iter(needed.values())))
    reason = next(iter(source.missing.values()))[1]
    raise NoMethodError(
        f"it is built from a moment that does not exist, which may cancel: {reason}"
    )


def _widening(attempt: Callable[[float], Expanded], precision: float) -> Expanded:
    """Repeat an expansion with further terms while cancellation costs it precision."""
    best: Expanded | None = None
    limit, stalled = precision, 0
    for tried in range(_RETRIES):
        try:
            result = attempt(limit)
        except NoMethodError as failure:
            if best is None and (tried == _RETRIES - 1 or not isinstance(failure, NotSmoothError)):
                raise
            limit, stalled = limit + UNIT, stalled + (best is not None)
        else:
            if best is None or result.precision > best.precision:
                best = result
            else:
                stalled += 1
            limit += HALF * ceil(min(max(0, precision - result.precision), 2 * UNIT) / HALF)
        if best is not None and (best.precision >= precision or stalled):
            break
    assert best is not None
    return best


def series_expectation(
    estimator: Expr, model: Model, working: Working, precision: float, deferred: Deferred
) -> Expanded:
    """The expectation of a smooth function of means, if possible up to `precision`."""
    normal = in_means(estimator, working)

    def attempt(limit: float) -> Expanded:
        source = Fluctuations(model, working, limit, deferred)
        series, averager = source.expand(normal), _averager(source, estimator)
        result = averager(series)
        source.require_moments(ceil(min(limit, series.precision - min(0, series.valuation)) / HALF))
        return Expanded(
            source.expression(result),
            result.precision,
            partial(worked_steps, estimator, series, averager),
        )

    return _widening(attempt, precision)


def kinked_expectation(
    estimator: Expr, model: Model, working: Working, deferred: Deferred
) -> Expanded:
    """The leading terms of the expectation of an estimator that has a kink or a jump."""
    source = GaussianLimit(model, working, 3 * UNIT, deferred)
    result = source.average(
        estimator, source.expand(in_means(estimator, working)), _averager(source, estimator)
    )
    source.require_moments(max(3, ceil(result.precision / HALF)))
    return Expanded(source.expression(result), result.precision, source.steps.copy)


def limit_in_probability(
    estimator: Expr, model: Model, working: Working, deferred: Deferred
) -> Expr:
    """The constant that an estimator approaches, by the law of large numbers."""
    normal = in_means(estimator, working)

    def attempt(limit: float) -> Expanded:
        source = Fluctuations(model, working, limit, deferred)
        series = source.expand(normal)
        lead = source.lead(series)
        if lead.weight > 0 or series.precision <= lead.weight:
            return Expanded(source.expression(Series({})), series.precision)
        if lead.coefficient is None or loose_draws(lead.coefficient):
            raise NoMethodError("the estimator stays random as N grows, so it has no limit")
        if lead.weight < 0 or lead.coefficient.has(LOG_N):
            raise NoMethodError("it grows without bound with N, so it has no limit")
        if limit > HALF:
            source.require_moments(2)
        return Expanded(lead.coefficient, series.precision)

    result = _widening(attempt, HALF)
    if (
        result.precision <= 0
        or result.value.has(N)
        or any(e.has(N) for e in result.value.atoms(Expectation))
    ):
        raise NoMethodError("its limit could not be found")
    return result.value

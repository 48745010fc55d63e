"""What each operator of the notation means, in terms of expectations: one entry for each."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from math import comb

from sympy import Add, Basic, Dummy, Expr, I, S, sqrt

from derivations import integrals, times
from derivations import operators as op
from derivations.asymptotics import leading_term
from derivations.averages import Averages
from derivations.chains import stationary
from derivations.complexes import parts, with_real_parts
from derivations.correlated import Transient
from derivations.distributions import law_at
from derivations.forms import modulus, through_symbols, tidy
from derivations.outcomes import NoMethodError
from derivations.pending import Pending


def resolve(node: Basic, averages: Averages, integrand: bool = False) -> Basic:
    """An expression with each functional and integral replaced by its value, innermost first.

    Integrals in an `integrand` are left for the outermost one, which does them all together.
    """
    if not node.has(op.Functional, op.Integration, I):
        return node
    inner = averages.for_large_samples() if isinstance(node, op.Limit | op.Leading) else averages
    nested = integrand or isinstance(node, op.Integration)
    arguments = [
        resolve(argument, inner, nested and not isinstance(node, op.Functional))
        for argument in node.args
    ]
    if type(node) not in _MEANINGS or (integrand and isinstance(node, op.Integration)):
        return with_real_parts(node.func(*arguments)) if arguments else node
    heading, meaning = _MEANINGS[type(node)]
    value = meaning(inner, *arguments)
    if not value.has(Pending):
        value = tidy(averages.sized(value))
        if not value.has(Transient):
            averages.working.show(heading, node, value)
    return value


def _variance(averages: Averages, quantity: Expr) -> Expr:
    """For something complex, the mean square distance from its expectation."""
    return Add(*(averages.central([part], [2]) for part in _components(quantity)))


def _components(quantity: Expr) -> tuple[Expr, ...]:
    return parts(quantity) if quantity.has(I) else (quantity,)


def _real(quantity: Expr) -> Expr:
    if quantity.has(I):
        raise NoMethodError(
            "conventions differ for this moment of a complex quantity; use re and im"
        )
    return quantity


def _cumulant(averages: Averages, quantity: Expr, order: Expr) -> Expr:
    if order == 1:
        return averages.mean(quantity)
    moments = [
        S.One,
        S.Zero,
        *(averages.central([_real(quantity)], [k]) for k in range(2, order + 1)),
    ]
    cumulants = [S.Zero, S.Zero]
    for n in range(2, order + 1):
        lower = Add(*(comb(n - 1, k - 1) * cumulants[k] * moments[n - k] for k in range(2, n - 1)))
        cumulants.append(through_symbols(lambda e: e.expand(), moments[n] - lower))
    return cumulants[-1]


def _target(averages: Averages, estimator: Expr, target: Expr | None) -> Expr:
    if target is None:
        target = averages.for_large_samples().limit(estimator)
        averages.working.show("The limit", op.Limit(estimator), target)
    return target


def _bias(averages: Averages, estimator: Expr, target: Expr | None = None) -> Expr:
    return averages.mean(estimator) - averages.mean(_target(averages, estimator, target))


def _mean_square_error(averages: Averages, estimator: Expr, target: Expr | None = None) -> Expr:
    target = _target(averages, estimator, target)
    if op.is_random(target) or (estimator - target).has(I):
        return Add(*(averages.mean(part**2) for part in _components(estimator - target)))
    return averages.about([estimator], [2], [target])


def _error(averages: Averages, estimator: Expr) -> Expr:
    variance = _variance(averages, estimator)
    if variance.has(Pending):
        return sqrt(variance)
    if not variance.has(Transient):
        averages.working.show(
            "The variance", op.Variance(estimator), tidy(averages.sized(variance))
        )
    return sqrt(tidy(variance))


def _propagated(averages: Averages, estimator: Expr) -> list[tuple[Expr, Expr]]:
    """For each outermost statistic: the slope of the estimator in it, and its variance."""
    inputs = {node: Dummy(real=True) for node in op.outermost(estimator, op.Statistic)}
    if op.loose_draws(estimator):
        raise NoMethodError(
            "errors are propagated through means, and a variable stands outside them"
        )
    function = _real(estimator).xreplace(inputs)
    point = {symbol: _target(averages, node, None) for node, symbol in inputs.items()}
    found = []
    for node, symbol in inputs.items():
        slope = tidy(function.diff(symbol).xreplace(point))
        if slope.has(S.NaN, S.ComplexInfinity):
            raise NoMethodError("the estimator has no slope at the limit of its means")
        written = len(averages.working.passages)
        found.append((slope, tidy(_variance(averages, node))))
        del averages.working.passages[written:]
        averages.working.show("The variance of each input", op.Variance(node), found[-1][1])
    return found


def _independent_error(averages: Averages, estimator: Expr) -> Expr:
    return sqrt(
        tidy(Add(*(slope**2 * variance for slope, variance in _propagated(averages, estimator))))
    )


def _worst_error(averages: Averages, estimator: Expr) -> Expr:
    return Add(
        *(modulus(slope) * sqrt(variance) for slope, variance in _propagated(averages, estimator))
    )


def _law(kind: type[op.LawAt]) -> Callable[[Averages, Expr, Expr], Expr]:
    def meaning(averages: Averages, quantity: Expr, point: Expr) -> Expr:
        if (quantity * point).has(Pending):
            raise NoMethodError(
                "the law of something that is known only as a series is not derived"
            )
        unspecified = any(law.family == "any" for law in averages.model.laws_in(quantity))
        if kind is op.Distribution and unspecified and not op.is_random(point):
            return averages.mean(op.indicator(quantity <= point))
        model = averages.model if op.uses_sample(quantity) else stationary(averages.model, quantity)
        return law_at(kind(quantity, point), model, averages.working)

    return meaning


def _of_chain(function: Callable[..., Expr]) -> Callable[..., Expr]:
    def meaning(averages: Averages, g: Expr, *lag: Expr) -> Expr:
        if op.uses_sample(g) or g.has(Pending):
            raise NoMethodError(
                "correlations in time belong to a function of one state, not to a mean"
            )
        return function(g, *lag, averages.model, averages.working)

    return meaning


def _integration(kind: type[op.Integration], rule: Callable[..., Expr]) -> Callable[..., Expr]:
    def meaning(averages: Averages, *arguments: Expr) -> Expr:
        arguments = tuple(map(averages.sized, arguments))
        if any(op.is_random(argument) or argument.has(Pending) for argument in arguments):
            raise NoMethodError("the integral of something random is not derived")
        if kind is not op.DefiniteIntegral and arguments[-1] == op.N and not averages.closed_forms:
            with suppress(NoMethodError):
                integrals.grid_series(kind(*arguments), averages.model, averages.working, 1)
                return Pending(kind(*arguments))
        try:
            return rule(*arguments, averages.model, averages.working)
        except NoMethodError:
            if kind is op.DefiniteIntegral or arguments[-1] != op.N:
                raise
            return Pending(kind(*arguments))

    return meaning


_MEANINGS: dict[type, tuple[str, Callable[..., Expr]]] = {
    op.Expectation: ("The expectation", Averages.mean),
    op.Probability: ("The probability", Averages.mean),
    op.Variance: ("The variance", _variance),
    op.Covariance: (
        "The covariance",
        lambda averages, a, b: averages.central([_real(a), _real(b)], [1, 1]),
    ),
    op.CentralMoment: (
        "The central moment",
        lambda averages, a, k: averages.central([_real(a)], [int(k)]),
    ),
    op.Cumulant: ("The cumulant", _cumulant),
    op.Limit: ("The limit", Averages.limit),
    op.Leading: ("The leading term", lambda averages, a: leading_term(a, averages)),
    op.Bias: ("The bias", _bias),
    op.MeanSquareError: ("The mean square error", _mean_square_error),
    op.Error: ("The error", _error),
    op.IndependentError: ("The independent-error formula", _independent_error),
    op.WorstError: ("The worst-error formula", _worst_error),
    op.Density: ("The density", _law(op.Density)),
    op.Distribution: ("The distribution function", _law(op.Distribution)),
    op.Quantile: ("The quantile", _law(op.Quantile)),
    op.Autocorrelation: ("The autocorrelation", _of_chain(times.autocorrelation)),
    op.IntegratedTime: ("The integrated time", _of_chain(times.integrated_time)),
    op.ExponentialTime: ("The exponential time", _of_chain(times.exponential_time)),
    op.DefiniteIntegral: ("The integral", _integration(op.DefiniteIntegral, integrals.integrate)),
    op.Trapezoid: ("The trapezoid rule", _integration(op.Trapezoid, integrals.trapezoid)),
    op.Simpson: ("Simpson's rule", _integration(op.Simpson, integrals.simpson)),
}

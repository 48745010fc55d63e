"""The lines that a lecturer would write on the board, read off from what the engine computed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import inf

from sympy import Add, Expr, Mul, Rational, Symbol, Tuple, sqrt

from derivations.averaging import Averager
from derivations.correlated import ChainAverager, Transient
from derivations.expansion import LOG_N
from derivations.fluctuations import BlockAverage, BlockSpread, Fluctuation, Fluctuations, Spread
from derivations.forms import tidy
from derivations.laws import density, is_discrete, support
from derivations.model import Model
from derivations.operators import (
    Average,
    Block,
    Bound,
    CentralMoment,
    Covariance,
    DefiniteIntegral,
    Expectation,
    LawAt,
    Limit,
    Mean,
    N,
    Operator,
    Statistic,
    Variance,
    outermost,
)
from derivations.outcomes import Passage, Step
from derivations.polynomials import HALF, UNIT, Series, weight

_MOST_TERMS = 10
"""An expansion is written out only as far as this many products of fluctuations."""

_INTEGRAL, _DRAW, _NAMES, _EXACT, _TAYLOR, _GAUSSIAN, _MOMENTS = _ORDER = (
    "As an integral",
    "Moments of one draw",
    "Fluctuations",
    "In terms of the fluctuations",
    "Taylor expansion",
    "For large N the fluctuations are Gaussian, and to leading order",
    "Moments of the fluctuations",
)


class _Unnamed(Operator):
    """A fluctuation that has no name yet; its argument says what it is."""


def remainder(precision: float) -> Expr | None:
    """The power of N that a precision stands for."""
    return None if precision == inf else N ** Rational(-int(precision), UNIT)


def written_out(passages: Sequence[Passage]) -> tuple[Step, ...]:
    """One derivation from all its passages: each line once, and one name for each fluctuation."""
    noted = [passage for passage in passages if isinstance(passage, Step)]
    lines = [step for passage in passages if not isinstance(passage, Step) for step in passage()]
    unnamed = outermost(Tuple(*(step.left for step in lines if step.heading == _NAMES)), _Unnamed)
    taken = {symbol.name for step in noted for symbol in step.left.free_symbols}
    stems = (s for s in ("Delta", "delta", "xi") if not any(name.startswith(s) for name in taken))
    stem = next(stems, "fluctuation")
    names = {
        node: Symbol(f"{stem}_{k}" if len(unnamed) > 1 else stem, real=True)
        for k, node in enumerate(unnamed, 1)
    }
    known = {step.left for step in noted if step.heading != "Result"}
    unique = {step.left: step for step in lines if step.left not in known}
    if any(step.heading != _INTEGRAL for step in lines) or len(unique) > 2:
        unique = {left: step for left, step in unique.items() if step.heading != _INTEGRAL}
    named = [
        Step(step.heading, step.left.xreplace(names), step.right.xreplace(names), step.remainder)
        for step in sorted(unique.values(), key=lambda step: _ORDER.index(step.heading))
    ]
    early = [
        step
        for step in noted[:-1]
        if isinstance(step.left, Limit | LawAt) or not step.left.has(Statistic)
    ]
    return (*early, *named, *(step for step in noted if step not in early))


def worked_steps(estimator: Expr, series: Series, averager: Averager) -> list[Step]:
    """The fluctuations, the estimator in terms of them, and the moments that this calls for."""
    source = averager.source
    shown = series if series.precision == inf else series.cut(series.precision - HALF)
    while len(coefficients := _by_random_part(shown, averager)) > _MOST_TERMS:
        shown = shown.cut(shown.layers[-1][0])
    keys = [key for factor in coefficients for key, _ in source.generators.factors(factor)]
    linear = series.precision == inf and all(weight(factor) <= HALF for factor in coefficients)
    if linear or not keys or any(isinstance(key, Expr) for key in keys):
        return []
    steps = []
    for key in dict.fromkeys(keys):
        steps += [
            Step(_DRAW, Expectation(body), _value(source.expected(function), source))
            for function in _functions(key)
            if not _is_centred(body := source.monomial(function))
        ]
        steps.append(Step(_NAMES, _product(((key, 1),), source), _meaning(key, source)))
    expansion = Add(
        *(
            _value(Series.sum(parts), source) * _product(source.generators.factors(factor), source)
            for factor, parts in coefficients.items()
        )
    )
    if expansion.is_Add or series.precision < inf:
        heading = _EXACT if shown.precision == inf else _TAYLOR
        steps.append(Step(heading, estimator, expansion, remainder(shown.precision)))
    for factor in sorted(filter(None, coefficients), key=weight):
        steps += _moment(factor, averager)
    return [s for s in steps if s.left != s.right and not s.right.has(Transient, LOG_N)]


def gaussian_steps(
    estimator: Expr,
    leading: Expr,
    scaled: Mapping[Spread | BlockSpread, Expr],
    variances: Sequence[Expr],
    source: Fluctuations,
) -> list[Step]:
    """The working at a kink, where the estimator is `leading` in the `scaled` fluctuations."""
    names = {symbol: _product(((key, 1),), source) for key, symbol in scaled.items()}
    steps = [Step(_NAMES, name, name.args[0]) for name in names.values()]
    steps.append(
        Step(
            _GAUSSIAN, estimator, leading.xreplace({z: sqrt(N) * name for z, name in names.items()})
        )
    )
    return steps + [
        Step(_MOMENTS, Expectation(name**2), variance / N)
        for name, variance in zip(names.values(), variances, strict=True)
    ]


def integral_steps(function: Expr, model: Model) -> list[Step]:
    """The expectation of a function of one variable as the integral that it is, if it is one."""
    laws = model.laws_in(function)
    if len(laws) != 1 or laws[0].family == "any" or is_discrete(laws[0]):
        return []
    (x,), (low, high) = laws[0].variables, support(laws[0])
    bound = Bound(x.name, real=True)
    weighted = density(laws[0], bound, model)
    inside = weighted.args[0][0] if weighted.is_Piecewise else weighted
    integral = DefiniteIntegral(function.xreplace({x: bound}) * inside, bound, low, high)
    return [Step(_INTEGRAL, Expectation(function), integral)]


def _by_random_part(series: Series, averager: Averager) -> dict[int, list[Series]]:
    coefficients: dict[int, list[Series]] = {}
    for monomial, coefficient in series.terms.items():
        factor = averager.random_part(monomial)
        coefficients.setdefault(factor, []).append(Series({monomial - factor: coefficient}))
    return coefficients


def _moment(factor: int, averager: Averager) -> Iterator[Step]:
    """A moment of fluctuations; a second or third is traced back to that of one draw."""
    source = averager.source
    powers = source.generators.factors(factor)
    moment, left = averager.moment(factor), Expectation(_product(powers, source))
    value, degree = _value(moment, source), sum(k for _, k in powers)
    plain = all(isinstance(key, Spread) for key, _ in powers) and not isinstance(
        averager, ChainAverager
    )
    if (
        plain
        and moment.terms
        and not isinstance(value * N, Covariance)
        and (degree == 2 or (degree == 3 and len(powers) == 1))
    ):
        bodies = [_uncentred(key.function, source) for key, _ in powers]
        own = (
            Covariance(*bodies)
            if len(bodies) == 2
            else Variance(*bodies)
            if degree == 2
            else CentralMoment(*bodies, 3)
        )
        yield Step(_DRAW, own, _value(moment.scaled(1, -(degree - 1) * UNIT), source))
        value = own / N ** (degree - 1)
    yield Step(_MOMENTS, left, value, None if moment.terms else remainder(moment.precision))


def _value(series: Series, source: Fluctuations) -> Expr:
    return tidy(source.expression(series))


def _product(powers: Sequence[tuple[Fluctuation, int]], source: Fluctuations) -> Expr:
    return Mul(*(_Unnamed(_meaning(key, source)) ** k for key, k in powers))


def _functions(key: Fluctuation) -> list[int]:
    return [f for f, _ in key.functions] if isinstance(key, BlockAverage) else [key.function]


def _uncentred(function: int, source: Fluctuations) -> Expr:
    """A function of one draw; ``g`` for ``g - E(g)``, which fluctuates in the same way."""
    body = source.monomial(function)
    return body.as_independent(Expectation, as_Add=True)[0] if _is_centred(body) else body


def _is_centred(body: Expr) -> bool:
    return any(body == node.args[0] - node for node in body.atoms(Expectation))


def _meaning(key: Fluctuation, source: Fluctuations) -> Expr:
    def spread(function: int, *block: Expr) -> Expr:
        body = _uncentred(function, source)
        expected = _value(source.expected(function), source) + body - source.monomial(function)
        return (Block(Mean(body), *block) if block else Mean(body)) - expected

    if isinstance(key, Spread):
        return spread(key.function)
    if isinstance(key, BlockSpread):
        return spread(key.function, key.index, key.blocks)
    index = Bound("i", real=True)
    return Average(
        Mul(*(spread(f, index, key.blocks) ** k for f, k in key.functions)), index, key.blocks
    )

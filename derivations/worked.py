"""The lines that a lecturer would write on the board, read off from what the engine computed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf

from sympy import Add, Expr, Mul, Rational, Symbol, Tuple

from derivations.averaging import Averager
from derivations.correlated import ChainAverager, Transient
from derivations.expansion import LOG_N
from derivations.fluctuations import BlockAverage, BlockSpread, Fluctuations, Spread
from derivations.forms import tidy
from derivations.operators import (
    Average,
    Block,
    Bound,
    CentralMoment,
    Covariance,
    Expectation,
    Mean,
    N,
    Operator,
    Variance,
    outermost,
)
from derivations.outcomes import Passage, Step
from derivations.polynomials import HALF, UNIT, Series, weight

_MOST_TERMS = 10
"""An expansion in more products of fluctuations than this is not written out."""

_DRAW, _NAMES, _EXACT, _TAYLOR, _MOMENTS = _ORDER = (
    "Moments of one draw",
    "Fluctuations",
    "In terms of the fluctuations",
    "Taylor expansion",
    "Moments of the fluctuations",
)


class _Fluctuation(Operator):
    """A fluctuation that has no name yet; its argument says what it is."""


def remainder(precision: float) -> Expr | None:
    """The power of N that a precision stands for."""
    return None if precision == inf else N ** Rational(-int(precision), UNIT)


def written_out(passages: Sequence[Passage]) -> tuple[Step, ...]:
    """One derivation from all its passages: each line once, and one name for each fluctuation."""
    noted = [passage for passage in passages if isinstance(passage, Step)]
    lines = [step for passage in passages if not isinstance(passage, Step) for step in passage()]
    unnamed = outermost(
        Tuple(*(step.left for step in lines if step.heading == _NAMES)), _Fluctuation
    )
    taken = {symbol.name for step in noted for symbol in step.left.free_symbols}
    stems = (s for s in ("Delta", "delta", "xi") if not any(name.startswith(s) for name in taken))
    stem = next(stems, "fluctuation")
    names = {
        node: Symbol(f"{stem}_{k}" if len(unnamed) > 1 else stem, real=True)
        for k, node in enumerate(unnamed, 1)
    }
    known = {step.left for step in noted if step.heading != "Result"}
    unique = {step.left: step for step in lines if step.left not in known}
    named = [
        Step(step.heading, step.left.xreplace(names), step.right.xreplace(names), step.remainder)
        for step in sorted(unique.values(), key=lambda step: _ORDER.index(step.heading))
    ]
    early = [step for step in noted[:-1] if not step.left.has(Mean, Block) or not step.right.has(N)]
    return (*early, *named, *(step for step in noted if step not in early))


def worked_steps(estimator: Expr, series: Series, averager: Averager) -> list[Step]:
    """The fluctuations, the estimator in terms of them, and the moments that this calls for."""
    source = averager.source
    shown = series if series.precision == inf else series.cut(series.precision - HALF)
    coefficients: dict[int, list[Series]] = {}
    for monomial, coefficient in shown.terms.items():
        factor = averager.random_part(monomial)
        coefficients.setdefault(factor, []).append(Series({monomial - factor: coefficient}))
    keys = [key for factor in coefficients for key, _ in source.generators.factors(factor)]
    linear = series.precision == inf and all(weight(factor) <= HALF for factor in coefficients)
    if linear or len(coefficients) > _MOST_TERMS or any(isinstance(key, Expr) for key in keys):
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
        heading = _EXACT if series.precision == inf else _TAYLOR
        steps.append(Step(heading, estimator, expansion, remainder(shown.precision)))
    for factor in sorted(filter(None, coefficients), key=weight):
        steps += _moment(factor, averager)
    return [s for s in steps if s.left != s.right and not s.right.has(Transient, LOG_N)]


def _moment(factor: int, averager: Averager) -> Iterator[Step]:
    """A moment of fluctuations; a second or third is traced back to that of one draw."""
    source = averager.source
    powers = source.generators.factors(factor)
    moment, left = averager.moment(factor), Expectation(_product(powers, source))
    value, degree = _value(moment, source), sum(k for _, k in powers)
    plain = all(isinstance(key, Spread) for key, _ in powers) and not isinstance(
        averager, ChainAverager
    )
    if plain and moment.terms and (degree == 2 or (degree == 3 and len(powers) == 1)):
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


def _product(
    powers: Sequence[tuple[Spread | BlockSpread | BlockAverage, int]], source: Fluctuations
) -> Expr:
    return Mul(*(_Fluctuation(_meaning(key, source)) ** k for key, k in powers))


def _functions(key: Spread | BlockSpread | BlockAverage) -> list[int]:
    return [f for f, _ in key.functions] if isinstance(key, BlockAverage) else [key.function]


def _uncentred(function: int, source: Fluctuations) -> Expr:
    """A function of one draw; ``g`` for ``g - E(g)``, which fluctuates in the same way."""
    body = source.monomial(function)
    return body.as_independent(Expectation, as_Add=True)[0] if _is_centred(body) else body


def _is_centred(body: Expr) -> bool:
    return any(body == node.args[0] - node for node in body.atoms(Expectation))


def _meaning(key: Spread | BlockSpread | BlockAverage, source: Fluctuations) -> Expr:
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

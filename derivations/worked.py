"""The lines that a lecturer would write on the board, read off from what the engine computed."""

from __future__ import annotations

from math import inf

from sympy import Add, Expr, Mul, Rational, Symbol

from derivations.averaging import Averager
from derivations.correlated import Transient
from derivations.expansion import LOG_N
from derivations.fluctuations import BlockAverage, BlockSpread, Fluctuations, Spread
from derivations.forms import tidy
from derivations.operators import Average, Block, Bound, Expectation, Mean, N
from derivations.outcomes import Step
from derivations.polynomials import HALF, UNIT, Series, weight

_MOST_LINES = 10
"""An expansion in more products of fluctuations than this is not written out."""


def remainder(precision: float) -> Expr | None:
    """The power of N that a precision stands for."""
    return None if precision == inf else N ** Rational(-int(precision), UNIT)


def worked_steps(estimator: Expr, series: Series, averager: Averager) -> tuple[Step, ...]:
    """The fluctuations, the estimator in terms of them, and the moments that this calls for."""
    source = averager.source
    shown = series if series.precision == inf else series.cut(series.precision - HALF)
    coefficients: dict[int, list[Series]] = {}
    for monomial, coefficient in shown.terms.items():
        factor = averager.random_part(monomial)
        coefficients.setdefault(factor, []).append(Series({monomial - factor: coefficient}))
    keys = {key: None for factor in coefficients for key, _ in source.generators.factors(factor)}
    if not keys or len(coefficients) > _MOST_LINES or any(isinstance(key, Expr) for key in keys):
        return ()
    taken = {symbol.name for symbol in estimator.free_symbols}
    stem = next(
        name
        for name in ("Delta", "delta", "Lambda", "xi")
        if not any(t.startswith(name) for t in taken)
    )
    names = {
        key: Symbol(f"{stem}_{k}" if len(keys) > 1 else stem, real=True)
        for k, key in enumerate(keys, 1)
    }

    def product(factor: int) -> Expr:
        return Mul(*(names[key] ** k for key, k in source.generators.factors(factor)))

    def constant(part: Series) -> Expr:
        return tidy(source.expression(part))

    functions = {f: None for key in keys for f in _functions(key)}
    steps = [
        Step(
            "Expectations of one draw",
            Expectation(source.monomial(f)),
            constant(source.expected(f)),
        )
        for f in functions
    ]
    steps = [
        step for step in steps if step.left != step.right and not step.left.args[0].has(Expectation)
    ]
    steps += [Step("Fluctuations", name, _meaning(key, source)) for key, name in names.items()]
    expansion = Add(
        *(constant(Series.sum(parts)) * product(f) for f, parts in coefficients.items())
    )
    heading = "In terms of the fluctuations" if series.precision == inf else "Taylor expansion"
    steps.append(Step(heading, estimator, expansion, remainder(shown.precision)))
    for factor in sorted(coefficients, key=weight):
        if factor:
            moment = averager.moment(factor)
            rest = (
                remainder(moment.precision) if averager.limit < inf and not moment.terms else None
            )
            steps.append(
                Step(
                    "Moments of the fluctuations",
                    Expectation(product(factor)),
                    constant(moment),
                    rest,
                )
            )
    return tuple(step for step in steps if not step.right.has(Transient, LOG_N))


def _functions(key: Spread | BlockSpread | BlockAverage) -> list[int]:
    return [f for f, _ in key.functions] if isinstance(key, BlockAverage) else [key.function]


def _meaning(key: Spread | BlockSpread | BlockAverage, source: Fluctuations) -> Expr:
    def spread(function: int, *block: Expr) -> Expr:
        body = source.monomial(function)
        mean = Block(Mean(body), *block) if block else Mean(body)
        if body.is_Add and body.has(Expectation):
            return (
                mean.xreplace({body: body.as_independent(Expectation)[0]})
                + body.as_independent(Expectation)[1]
            )
        return mean - tidy(source.expression(source.expected(function)))

    if isinstance(key, Spread):
        return spread(key.function)
    if isinstance(key, BlockSpread):
        return spread(key.function, key.index, key.blocks)
    index = Bound("i", real=True)
    return Average(
        Mul(*(spread(f, index, key.blocks) ** k for f, k in key.functions)), index, key.blocks
    )

"""Compiled formulas against the definitions, written out directly in NumPy."""

import pickle

import numpy as np
import pytest
from sympy import Abs, I, Max, Rational, exp, log, sqrt

from derivations import operators as op
from derivations.operators import Mean, N, indicator
from mcverify.simulation import UnmeasurableError, compile_formula
from numerics.evaluation import evaluate

x, y = op.Draw("x", real=True), op.Draw("y", real=True)
i, j = op.Bound("i", real=True), op.Bound("j", real=True)
COLUMNS = dict(zip("xy", np.random.default_rng(1).gamma(2.0, size=(2, 3, 12)), strict=True))

ESTIMATORS = [
    (Mean(x**4) / Mean(x**3), lambda x, y: np.mean(x**4) / np.mean(x**3)),
    (op.SampleVariance(x * y), lambda x, y: np.var(x * y, ddof=1)),
    (op.SampleCovariance(x, log(y)), lambda x, y: np.cov(x, np.log(y))[0, 1]),
    (Mean((x - Mean(x)) ** 3) / N, lambda x, y: np.mean((x - x.mean()) ** 3) / len(x)),
    (Mean((x / Mean(y) - y) ** 2), lambda x, y: np.mean((x / y.mean() - y) ** 2)),
    (Mean(Abs(x - Mean(x))), lambda x, y: np.mean(abs(x - x.mean()))),
    (x - Mean(x), lambda x, y: x[0] - x.mean()),
    (Mean(indicator((x > 2) | (y <= 1))), lambda x, y: np.mean((x > 2) | (y <= 1))),
    (Mean(exp(I * x)), lambda x, y: np.mean(np.exp(1j * x))),
    (Mean(Max(x, y) / sqrt(x) ** 3), lambda x, y: np.mean(np.maximum(x, y) * x**-1.5)),
    (Mean(x ** Rational(1, 3) - 2**y), lambda x, y: np.mean(np.cbrt(x) - 2**y)),
    (Mean(Mean(x)) + 1 / N, lambda x, y: x.mean() + 1 / len(x)),
]


def agrees(expression, reference):
    (values,) = evaluate(pickle.loads(pickle.dumps(compile_formula(expression))), COLUMNS)
    expected = [reference(*sample) for sample in zip(*COLUMNS.values(), strict=True)]
    return values == pytest.approx(expected, rel=1e-10)


def partials(estimator, x, y, n):
    gaps = np.split(np.arange(len(x)), n)
    return np.array([estimator(np.delete(x, gap), np.delete(y, gap)) for gap in gaps])


@pytest.mark.parametrize(("expression", "estimator"), ESTIMATORS)
def test_estimator_on_the_sample_and_on_a_block(expression, estimator):
    assert agrees(expression, estimator)
    assert agrees(op.Block(expression, 2, 3), lambda x, y: estimator(x[4:8], y[4:8]))
    assert agrees(op.Without(expression, 1, 4), lambda x, y: estimator(x[3:], y[3:]))


@pytest.mark.parametrize(("expression", "estimator"), ESTIMATORS)
@pytest.mark.parametrize(("count", "n"), [(3, 3), (N, 12), (N / 2, 6)])
def test_jackknife_against_deleting_each_block(expression, estimator, count, n):
    assert agrees(
        op.Jackknife(expression, count),
        lambda x, y: n * estimator(x, y) - (n - 1) * partials(estimator, x, y, n).mean(),
    )
    assert agrees(
        op.JackknifeVariance(expression, count),
        lambda x, y: (n - 1) * partials(estimator, x, y, n).var(),
    )


def test_nested_averages_and_an_index_inside_a_block():
    pairs = op.Block(Mean(x), i, 3) * op.Without(Mean(y), j, 4) * indicator(i < j)
    assert agrees(
        op.Average(op.Average(pairs, j, 4), i, 3),
        lambda x, y: (
            np.triu(np.outer(x.reshape(3, 4).mean(1), partials(lambda _, y: y.mean(), x, y, 4)), 1)
        ).mean(),
    )
    assert agrees(
        op.Average(op.Block(Mean(x**i), i, 2), i, 2),
        lambda x, y: (x[:6].mean() + np.mean(x[6:] ** 2)) / 2,
    )


def test_grid_rules_against_their_known_errors():
    # The trapezoid rule overshoots x^2 by h^2/6, and Simpson's is exact for a cubic.
    square = op.Trapezoid(op.Trapezoid(i**2 * j**2, i, 0, 1, 10), j, 0, 1, 10)
    values = evaluate(compile_formula(square, op.Simpson(i**3, i, 1, 3, 4)), {})
    assert values == pytest.approx(((1 / 3 + 1 / 600) ** 2, 20))


def test_reusing_buffers_spoils_neither_columns_nor_results():
    program = compile_formula(x * y + x, Mean(exp(x * y) * x), x * y, per_draw=True)
    before, spare = {name: values.copy() for name, values in COLUMNS.items()}, []
    first = evaluate(program, COLUMNS, spare)
    evaluate(program, {name: 2 * values for name, values in COLUMNS.items()}, spare)
    assert np.array_equal(COLUMNS["x"], before["x"])
    assert np.array_equal(first[0], before["x"] * before["y"] + before["x"])
    assert np.array_equal(first[2], before["x"] * before["y"])


def test_sums_of_discrete_values_tie_despite_rounding():
    event = indicator(Mean(x) <= Rational(15, 100))
    columns = {"x": np.array([0.1, 0.2])}
    assert evaluate(compile_formula(event), columns) == (0,)
    assert evaluate(compile_formula(event, ties=1e-12), columns) == (1,)


def test_refusals():
    with pytest.raises(UnmeasurableError):
        compile_formula(op.Expectation(x))
    with pytest.raises(ValueError, match="12 draws do not make 5 equal blocks"):
        evaluate(compile_formula(op.Jackknife(Mean(x), 5)), COLUMNS)

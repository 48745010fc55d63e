"""The jackknife against its definition: delete each block, and recompute in exact arithmetic."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from mcverify.analysis import analyze, recipe


def mean(values):
    return sum(values) / len(values)


def cov(x, y):
    return mean((x - mean(x)) * (y - mean(y))) * len(x) / (len(x) - 1)


def each(function):
    return np.frompyfunc(function, 1, 1)


RATIONAL = {
    "mean(y)/mean(x)": lambda x, y: mean(y) / mean(x),
    "mean(x)^2": lambda x, y: mean(x) ** 2,
    "mean(x^2) - mean(x)^2": lambda x, y: mean(x**2) - mean(x) ** 2,
    "svar(x)/N": lambda x, y: cov(x, x) / len(x),
    "svar(x*y)/svar(x - y)": lambda x, y: cov(x * y, x * y) / cov(x - y, x - y),
    "1 - mean(x^4)/(3*mean(x^2)^2)": lambda x, y: 1 - mean(x**4) / (3 * mean(x**2) ** 2),
    "mean(x^3) - 3*mean(x^2)*mean(x) + 2*mean(x)^3": lambda x, y: mean((x - mean(x)) ** 3),
    "mean((x - mean(x))^4)/svar(x)^2": lambda x, y: mean((x - mean(x)) ** 4) / cov(x, x) ** 2,
    "mean(y) - mean(x)*scov(x, y)/svar(x)": lambda x, y: mean(y) - mean(x) * cov(x, y) / cov(x, x),
    "mean((y - x*scov(x, y)/svar(x))^2)": lambda x, y: mean((y - x * cov(x, y) / cov(x, x)) ** 2),
    "svar(y/x)*svar(1/x)": lambda x, y: cov(y / x, y / x) * cov(1 / x, 1 / x),
    "abs(mean(x))*max(mean(x), mean(y))": lambda x, y: abs(mean(x)) * max(mean(x), mean(y)),
    "mean(abs(x - mean(x)))": lambda x, y: mean(abs(x - mean(x))),
    "mean(abs(x - mean(x))/svar(x))": lambda x, y: mean(abs(x - mean(x))) / cov(x, x),
    "mean(x > mean(x))^2": lambda x, y: Fraction(int(sum(x > mean(x))), len(x)) ** 2,
    "(mean(x) + mean(y) + mean(x*y) + mean(y^2))^5": (
        lambda x, y: (mean(x) + mean(y) + mean(x * y) + mean(y**2)) ** 5
    ),
}
IRRATIONAL = {
    "(mean(x*y) - mean(x)*mean(y))/sqrt((mean(x^2) - mean(x)^2)*(mean(y^2) - mean(y)^2))": (
        lambda x, y: cov(x, y) / mpmath.sqrt(cov(x, x) * cov(y, y))
    ),
    "sqrt(mean(x^2)) - mean(x)": lambda x, y: mpmath.sqrt(mean(x**2)) - mean(x),
    "log(mean(x)/mean(y))": lambda x, y: mpmath.log(mean(x) / mean(y)),
    "mean(((x - mean(x))/sqrt(svar(x)))^3)": lambda x, y: (
        mean((x - mean(x)) ** 3) / cov(x, x) ** 1.5
    ),
    "sqrt(svar(log(x)))": lambda x, y: mpmath.sqrt(cov(each(mpmath.log)(x), each(mpmath.log)(x))),
    "atan(svar(x))*erf(svar(y))^svar(x)": (
        lambda x, y: mpmath.atan(cov(x, x)) * mpmath.erf(cov(y, y)) ** cov(x, x)
    ),
}


def by_deletion(function, x, y, blocks):
    """The estimate, bias and error, from the pseudo-values of the delete-m jackknife."""
    whole, parts = function(x, y), np.array_split(np.arange(len(x)), blocks)
    ratios = [type(x[0])(len(x)) / len(part) for part in parts]
    partials = [function(np.delete(x, part), np.delete(y, part)) for part in parts]
    pseudo = [h * whole - (h - 1) * partial for h, partial in zip(ratios, partials, strict=True)]
    corrected = sum(p / h for p, h in zip(pseudo, ratios, strict=True))
    variance = mean([(p - corrected) ** 2 / (h - 1) for p, h in zip(pseudo, ratios, strict=True)])
    return float(whole), float(whole - corrected), float(variance) ** 0.5


def sample(offset, size=14):
    x, noise = np.random.default_rng(0).gamma(2, 0.7, size=(2, size))
    return offset + x, offset + x / 2 + noise


def assert_agrees(text, function, exact, x, y, blocks):
    (result,) = analyze({"x": x, "y": y}, text, blocks=blocks).results
    with mpmath.workdps(100):
        estimate, bias, error = by_deletion(function, each(exact)(x), each(exact)(y), blocks)
    assert result.estimate == pytest.approx(estimate, rel=1e-13, abs=0)
    assert result.error == pytest.approx(error, rel=1e-12, abs=0)
    assert result.bias == pytest.approx(bias, rel=1e-10, abs=0 if bias else 1e-14 * error)


@pytest.mark.parametrize(("offset", "blocks"), [(0, 3), (1e12, 14), (-30, 4)])
@pytest.mark.parametrize("text", RATIONAL)
def test_against_rational_arithmetic(text, offset, blocks):
    assert_agrees(text, RATIONAL[text], Fraction, *sample(offset), blocks)


@pytest.mark.parametrize(("offset", "blocks"), [(0, 3), (30, 14), (1e12, 14)])
@pytest.mark.parametrize("text", IRRATIONAL)
def test_against_a_hundred_digits(text, offset, blocks):
    assert_agrees(text, IRRATIONAL[text], mpmath.mpf, *sample(offset), blocks)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("Beta(mean(x), mean(y))", lambda x, y: mpmath.beta(mean(x), mean(y))),
        ("tan(mean(x))*mean(y)^pi", lambda x, y: mpmath.tan(mean(x)) * mean(y) ** mpmath.pi),
        ("piecewise(mean(x)^2, mean(y) > 0, log(-mean(x)))", lambda x, y: mean(x) ** 2),
        ("mean(x)*floor(mean(y))", lambda x, y: mean(x) * mpmath.floor(mean(y))),
    ],
)
def test_other_functions_of_means(text, function):
    assert_agrees(text, function, mpmath.mpf, *sample(0), 14)


def test_reweighting_by_factors_that_overflow_a_float():
    def reweighted(x, y):
        return mean(y * each(mpmath.exp)(x)) / mean(each(mpmath.exp)(x))

    assert_agrees("mean(y*exp(x))/mean(exp(x))", reweighted, mpmath.mpf, *sample(1e4), 14)


def test_nearly_equal_columns_keep_their_difference():
    x, noise = sample(0)
    text, function = "mean((x - y)^2)^2", lambda x, y: mean((x - y) ** 2) ** 2
    assert_agrees(text, function, Fraction, x, x + 1e-9 * noise, 14)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_scales_whose_squares_leave_the_floats(scale):
    text = "1 - mean(x^4)/(3*mean(x^2)^2)"
    assert_agrees(text, RATIONAL[text], Fraction, *(scale * c for c in sample(0)), 14)


@pytest.mark.parametrize("blocks", [2, 3, 9, 23])
def test_working_in_stretches_changes_nothing(blocks, monkeypatch):
    monkeypatch.setattr(recipe, "STRETCH", 6)
    for text in ("svar(x*y)/svar(x - y)", "mean(abs(x - mean(x)))"):
        assert_agrees(text, RATIONAL[text], Fraction, *sample(1e6, size=23), blocks)


@pytest.mark.parametrize("offset", [0, 1e12])
def test_propagation_formulas_by_hand(offset):
    x, y = sample(offset)
    (result,) = analyze({"x": x, "y": y}, "mean(y)/mean(x)", blocks="N").results
    x, y = each(Fraction)(x), each(Fraction)(y)
    parts = y / mean(x), -x * mean(y) / mean(x) ** 2
    errors = [float(cov(part, part) / 14) ** 0.5 for part in (*parts, sum(parts))]
    assert [result.error_propagated, result.error_independent, result.error_worst] == pytest.approx(
        [errors[2], np.hypot(*errors[:2]), sum(errors[:2])], rel=1e-13, abs=0
    )


def test_column_figures_against_rational_arithmetic():
    x = sample(1e12, size=200)[0]
    column, exact = analyze(x).columns["x"], each(Fraction)(x)
    centred = exact - mean(exact)
    assert column.mean == float(mean(exact))
    assert column.sd == pytest.approx(float(cov(exact, exact)) ** 0.5, rel=1e-15)
    rho1 = sum(centred[1:] * centred[:-1]) / sum(centred**2)
    assert column.rho1 == pytest.approx(float(rho1), abs=1e-15)

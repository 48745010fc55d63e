"""A user's code against the derivation. For x ~ exponential(1), Var(x) = 1 and mu(x, 4) = 9."""

import numpy as np
import pytest

import mcverify

EXPONENTIAL = "x ~ exponential(1)"
PAIR = ["g, h ~ any"]
PROPAGATED = "(svar(g)/mean(g)^2 + svar(h)/mean(h)^2 - 2*scov(g, h)/(mean(g)*mean(h)))/N"


def check(function, estimator, given=EXPONENTIAL):
    return mcverify.check_function(function, estimator, given)


def propagated(g, h, covariance=1):
    c = np.cov(g / g.mean(), h / h.mean())
    return (c[0, 0] + c[1, 1] - 2 * covariance * c[0, 1]) / len(g)


def test_right_code_agrees_with_the_textbook_moments():
    result = check(lambda x: x.var(ddof=1), "svar(x)", [EXPONENTIAL, "N = 10"])
    assert (result.verdict, result.mean.N) == ("verified", 10)
    assert result.mean.predicted == pytest.approx(1)
    assert result.variance.predicted == pytest.approx((9 - 7 / 9) / 10)
    assert r"\text{verified}" in result._repr_latex_()


@pytest.mark.parametrize(
    ("function", "estimator", "given"),
    [
        (lambda x: x.astype(np.float32).mean(), "mean(x)", EXPONENTIAL),
        (lambda x: x.sort() or x.mean(), "mean(x)", EXPONENTIAL),
        (lambda x: np.mean((x - 1) ** 2), "mean((x - E(x))^2)", EXPONENTIAL),
        (lambda x: np.mean(x**4) ** -4, "1/mean(x^4)^4", "x ~ uniform(0, 1)"),
        (
            lambda y, x: np.mean(x - 2 * y),
            "mean(x - 2*y)",
            ["y ~ poisson(r)", "z ~ any", EXPONENTIAL],
        ),
        (np.mean, "mean(x)", "x ~ ar1(1/2)"),
        (propagated, PROPAGATED, PAIR),
    ],
    ids=["float32", "sorts in place", "E inside", "heavy tail", "order", "chain", "ratio"],
)
def test_other_right_code_agrees(function, estimator, given):
    result = check(function, estimator, given)
    assert result, str(result)


@pytest.mark.parametrize(
    ("function", "estimator", "given", "code"),
    [
        (np.var, "svar(x)", [EXPONENTIAL, "N = 1000"], "n-minus-one"),
        (np.std, "sqrt(svar(x))", EXPONENTIAL, "n-minus-one"),
        (lambda g, h: propagated(g, h, covariance=0), PROPAGATED, PAIR, "no-covariance"),
        (lambda x: x.var(ddof=1) / len(x), "sqrt(svar(x)/N)", EXPONENTIAL, "squared"),
    ],
)
def test_a_slip_is_caught_and_named(function, estimator, given, code):
    result = check(function, estimator, given)
    assert (result.verdict, bool(result), result.diagnosis[0].code) == ("refuted", False, code)


def test_the_right_mean_with_the_wrong_variance_is_refuted():
    result = check(lambda x: x[::2].mean(), "mean(x)")
    assert (result.verdict, result.variance.status) == ("refuted", "conflicts")


def test_another_function_with_the_same_law_agrees():
    assert check(lambda x: 1 - x.mean(), "mean(x)", "x ~ uniform(0, 1)").verdict == "verified"


def test_a_nan_is_refuted():
    result = check(lambda x: np.nan if x[0] > 4 else x.mean(), "mean(x)")
    assert (result.verdict, "NaN" in result.reason) == ("refuted", True)


@pytest.mark.parametrize(
    ("function", "estimator", "cause"),
    [(np.sort, "mean(x)", "one real number"), (np.mean, "E(x)", "function of the sample")],
)
def test_bad_input_is_named(function, estimator, cause):
    with pytest.raises(mcverify.InputError, match=cause):
        check(function, estimator)

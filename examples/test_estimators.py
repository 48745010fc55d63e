"""Tests that a researcher might keep beside their analysis code. Run them with pytest."""

import numpy as np

import mcverify


def squared_error_of_mean(x):
    return np.var(x, ddof=1) / len(x)


def test_the_bias_that_we_correct_for():
    mcverify.assert_claim("bias(mean(g)^2) = Var(g)/N", given="g ~ any")


def test_our_code_computes_the_estimator():
    result = mcverify.check_function(squared_error_of_mean, "svar(x)/N", "x ~ exponential(1)")
    assert result, str(result)

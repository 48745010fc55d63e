"""The incomplete gamma and beta functions, against SciPy for large shapes and mpmath for digits."""

import math

import mpmath
import pytest
from scipy import special

from derivations.special import beta_i, gamma_p

DEVIATIONS = [-20, -3, 0.1, 2, 40]


@pytest.mark.parametrize("shape", [0.5, 7, 8191.5, 10**5])
@pytest.mark.parametrize("deviation", DEVIATIONS)
def test_gamma_against_scipy(shape, deviation):
    x = shape * math.exp(deviation / math.sqrt(shape + 1))
    assert float(gamma_p(shape, x)) == pytest.approx(special.gammainc(shape, x), rel=1e-9, abs=0)


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.5, 8191.5), (8191.5, 0.5), (1023.5, 511.5)])
@pytest.mark.parametrize("deviation", DEVIATIONS)
def test_beta_against_scipy(a, b, deviation):
    odds = a / b * math.exp(deviation * min(0.2, math.sqrt(1 / a + 1 / b)))
    x = odds / (1 + odds)
    assert float(beta_i(x, a, b)) == pytest.approx(special.betainc(a, b, x), rel=1e-9, abs=0)


def test_all_digits_against_mpmath():
    with mpmath.workdps(60):
        assert mpmath.almosteq(gamma_p(3.5, 9), mpmath.gammainc(3.5, 0, 9, regularized=True))
        assert mpmath.almosteq(
            beta_i(0.75, 90, 2.5), mpmath.betainc(90, 2.5, 0, 0.75, True), 1e-58, 0
        )

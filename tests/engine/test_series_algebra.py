"""Expansions of plain functions of N, against mpmath at large N."""

import mpmath
import pytest
from sympy import Rational, atan, beta, erf, exp, gamma, log, sin, sqrt

from derivations.derive import terms
from derivations.model import Model
from derivations.operators import N


@pytest.mark.parametrize(
    "function",
    [
        N / (N - 3),
        sqrt(N + 1) - sqrt(N),
        (1 + 1 / N) ** N,
        N**2 * (exp(1 / N) - 1 - 1 / N),
        log((N + 2) / (N - 1)) * N,
        gamma(N / 2) / gamma((N - 1) / 2),
        beta(Rational(1, 2), N),
        (N**3 + N) ** Rational(1, 4),
        erf(1 + 1 / sqrt(N)),
        atan(2 - 1 / N) / sin(1 / N),
        abs(3 - N) / N + Rational(1, 2) ** N,
    ],
    ids=str,
)
def test_what_is_left_out_is_of_the_stated_order(function):
    found, _ = terms(function, Model(), Rational(3))
    assert found.precision >= 3
    assert found.terms
    scaled = (function - found.value) * N**found.precision
    with mpmath.workdps(80):
        near, far = (abs(scaled.evalf(30, subs={N: mpmath.mpf(n)}, maxn=300)) for n in (1e3, 1e6))
    assert far <= 2 * near + 1e-20

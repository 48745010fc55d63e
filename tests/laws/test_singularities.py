"""When the expectation of an estimator is finite.

If P(g < t) ~ t^a, then P(mean(g) < t) ~ t^(a n) over n draws, so E(mean(g)^-p) needs a n > p.
The sample variance of n draws with a bounded density has P(svar < t) ~ t^((n - 1)/2).
"""

import pytest
import sympy as sp
from sympy import Abs, Rational, exp, log, sqrt

from derivations.model import Law, Model
from derivations.operators import (
    Average,
    Block,
    Bound,
    Draw,
    Jackknife,
    JackknifeVariance,
    Mean,
    N,
    SampleCovariance,
    SampleVariance,
    Smooth,
    indicator,
)
from derivations.outcomes import NoMomentError, Working
from derivations.singularities import examine

x, g, h = (Draw(name, real=True) for name in "xgh")
i, a = Bound("i", real=True), sp.Symbol("a", positive=True)
K = Mean(x**4) ** -4


def given(family, *arguments):
    return (Law((x,), family, tuple(map(sp.S, arguments))),)


UNIT, GAUSS, WAITING = given("uniform", 0, 1), given("normal", 5, 1), given("exponential", 1)
COIN, ANY = given("bernoulli", Rational(1, 3)), (Law((g, h), "any"),)


def examined(estimator, laws, size=None):
    working = Working()
    examine(estimator, Model(laws, size=size), working)
    return working


@pytest.mark.parametrize(
    ("estimator", "laws", "condition"),
    [
        (K, UNIT, N > 16),
        ((K - 625) ** 2, UNIT, N > 32),
        (Jackknife(K, 2), UNIT, N > 32),
        (Jackknife(K, N), UNIT, N > 17),
        (JackknifeVariance(K, 10), UNIT, N > 35),
        (Average(Block(K, i, 4), i, 4), UNIT, N > 64),
        (Mean(x**4) / Mean((1 - x) ** 4), UNIT, N > 4),
        (Mean(x) / Mean(x**2) ** 2, UNIT, N > 3),
        (Mean(x) ** -2, given("gamma", a, 1), N * a > 2),
        (Mean(exp(-x)) ** -3, WAITING, N > 3),
        (exp(Mean(x)) ** 2, WAITING, N > 2),
        (Mean(x) ** 2 / SampleVariance(x), GAUSS, N > 3),
        (1 / (Mean(x**2) - Mean(x) ** 2), GAUSS, N > 3),
        (1 / SampleVariance(x**4), UNIT, N > 8),
    ],
    ids=str,
)
def test_thresholds(estimator, laws, condition):
    working = examined(estimator, laws)
    assert working.conditions == [condition]
    assert [caveat.code for caveat in working.caveats] == ["singular"]


@pytest.mark.parametrize(
    ("estimator", "laws"),
    [
        (Mean(x**4) / Mean(x**3), UNIT),
        (Block(Mean(x), 1, 2) / Mean(x), UNIT),
        (1 / Mean(x), given("uniform", 1, 2)),
        (1 / Mean(x), given("lognormal", 0, 1)),
        (1 / (1 + Mean(x)), given("poisson", 1)),
        (log(Mean(x)), WAITING),
        (sqrt(Abs(Mean(2 * x - 1))), UNIT),
        (sqrt(Mean(x) * (1 - Mean(x))), COIN),
        (exp(Mean(x)), GAUSS),
        (Mean((x - Mean(x)) ** 3) / SampleVariance(x) ** Rational(3, 2), WAITING),
        (Mean(x**4) / Mean(x**2) ** 2, GAUSS),
        (SampleCovariance(g, h) / sqrt(SampleVariance(g) * SampleVariance(h)), ANY),
        (Smooth.named("H", [Mean(g)]), ANY),
    ],
    ids=str,
)
def test_no_caveat_when_the_singularities_do_no_harm(estimator, laws):
    assert examined(estimator, laws, size=2) == Working()


@pytest.mark.parametrize(
    ("estimator", "laws"),
    [
        (1 / Mean(x), GAUSS),
        (1 / Mean(x), COIN),
        (1 / Mean(x), given("poisson", a)),
        (1 / Mean(indicator(2 * x > 1)), UNIT),
        (1 / SampleVariance(x), COIN),
        (log(Mean(x)), GAUSS),
        (exp(1 / Mean(x)), UNIT),
        (exp(Mean(x)), given("lognormal", 0, 1)),
    ],
    ids=str,
)
def test_infinite_at_every_size(estimator, laws):
    working = examined(estimator, laws)
    assert working.conditions == []
    assert "infinite at every N" in working.caveats[0].message
    with pytest.raises(NoMomentError):
        examined(estimator, laws, size=1000)


@pytest.mark.parametrize(
    ("estimator", "laws"),
    [
        (Mean(g) / Mean(h), ANY),
        # A mean of -1s and 2s is zero only if 3 divides N.
        (1 / Mean(x), given("discrete", (-1, 2), (sp.S.Half, sp.S.Half))),
        (sp.Piecewise((1 / Mean(x), Mean(x) > 0), (0, True)), COIN),
    ],
    ids=str,
)
def test_doubt_claims_nothing(estimator, laws):
    working = examined(estimator, laws, size=10)
    assert working.conditions == []
    assert "may be" in working.caveats[0].message


def test_a_given_size_is_held_against_the_threshold():
    assert examined(K, UNIT, size=17).conditions == [N > 16]
    with pytest.raises(NoMomentError, match="N > 16"):
        examined(K, UNIT, size=16)

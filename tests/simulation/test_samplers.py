"""Samplers, densities and quadrature against SciPy and against values worked out by hand."""

import math

import numpy as np
import pytest
from scipy import stats
from sympy import Abs, Piecewise, Symbol, exp, sqrt

from mcverify.simulation import compile_formula
from numerics.averages import expectations
from numerics.chains import AutoRegressive, Markov, Metropolis
from numerics.inversion import Inverted
from numerics.laws import Counting, Finite, Named
from numerics.replicas import Source

x, y = Symbol("x", real=True), Symbol("y", real=True)
SHAPE = (400, 100)


def inverted(height, lower, upper):
    return Inverted.of(compile_formula(height, per_draw=True), lower, upper)


def expect(law, *functions):
    return expectations(compile_formula(*functions, per_draw=True), [Source(("x",), law)])


CONTINUOUS = [
    (Named("uniform", (-1, 3)), stats.uniform(-1, 4)),
    (Named("normal", (2, 3)), stats.norm(2, 3)),
    (Named("exponential", (4,)), stats.expon(scale=0.25)),
    (Named("gamma", (0.6, 2)), stats.gamma(0.6, scale=0.5)),
    (Named("chi2", (900,)), stats.chi2(900)),
    (Named("beta", (2.5, 0.7)), stats.beta(2.5, 0.7)),
    (Named("lognormal", (1, 0.5)), stats.lognorm(0.5, scale=math.e)),
    (Named("cauchy", (1, 2)), stats.cauchy(1, 2)),
    (Named("student", (3,)), stats.t(3)),
    (inverted(exp(-x), 0, 2), stats.truncexpon(2)),
    (inverted(1 / sqrt(x), 0, 1), stats.beta(0.5, 1)),
    (inverted(exp(-((x - 30) ** 2) * 50), -math.inf, math.inf), stats.norm(30, 0.1)),
    (inverted(x**-3, 1, math.inf), stats.pareto(2)),
    (inverted(exp(x), -math.inf, 0), stats.weibull_max(1)),
    (inverted(Abs(x) * exp(-Abs(x)), -math.inf, math.inf), stats.dgamma(2)),
]


@pytest.mark.parametrize(("law", "peer"), CONTINUOUS)
def test_continuous_law_against_scipy(law, peer):
    (draws,) = law.draw(np.random.default_rng(0), SHAPE)
    assert stats.kstest(draws.ravel(), peer.cdf).pvalue > 1e-4
    levels = np.array([0.001, 0.3, 0.9])
    points = peer.ppf(levels)
    assert law.density(points) == pytest.approx(peer.pdf(points), rel=1e-8)
    assert law.distribution(points) == pytest.approx(levels, abs=1e-5)
    assert law.quantile(levels) == pytest.approx(points, rel=1e-4)
    values, errors = expect(law, Piecewise((1, x < points[1]), (0, True)))
    assert abs(values[0] - 0.3) < errors[0] + 1e-12 < 1e-8


def test_a_gap_in_a_density_gets_no_draws():
    law = inverted(Piecewise((0, Abs(x - 1) < 0.3), (1, True)), 0, 3)
    (draws,) = law.draw(np.random.default_rng(0), (1000, 1000))
    assert not (abs(draws - 1) < 0.3 - 1e-9).any()


@pytest.mark.parametrize("height", [1 / x, x - 0.2])
def test_what_is_no_density_is_refused(height):
    with pytest.raises(ValueError, match="density"):
        inverted(height, 0, 1)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Counting(3.5), stats.poisson(3.5)),
        (Counting(2.1, 7), stats.binom(7, 0.3)),
        (Finite(np.array([[0.0, 1]]), np.array([0.8, 0.2])), stats.bernoulli(0.2)),
        (Finite(np.arange(60.0)[np.newaxis], np.full(60, 1 / 60)), stats.randint(0, 60)),
    ],
)
def test_discrete_law_against_scipy(law, peer):
    (draws,) = law.draw(np.random.default_rng(0), SHAPE)
    assert abs(draws.mean() - peer.mean()) < 4.5 * peer.std() / 200
    assert draws.var() == pytest.approx(peer.var(), rel=0.04)
    assert expect(law, x, x**3)[0] == pytest.approx([peer.mean(), peer.moment(3)], rel=1e-12)
    assert law.marginal.quantile(np.array(0.85)) == peer.ppf(0.85)


@pytest.mark.parametrize(
    ("law", "function"),
    [
        (Named("cauchy", (0, 1)), x),
        (Named("student", (4,)), x**4),
        (Named("uniform", (0, 1)), 1 / x),
        (Named("uniform", (0, 1)), 1 / (1 - x)),
        (Named("exponential", (1,)), exp(x)),
        (Named("normal", (1, 1)), 1 / x**2),
    ],
)
def test_quadrature_owns_up_to_a_divergent_integral(law, function):
    values, errors = expect(law, function)
    assert not errors[0] < 1e-4 * abs(values[0])


def test_quadrature_over_two_variables():
    sources = [Source((name,), Named("uniform", (0, 1))) for name in "xy"]
    values, errors = expectations(compile_formula(1 / (1 + x * y), per_draw=True), sources)
    assert abs(values[0] - math.pi**2 / 12) < errors[0] + 1e-13 < 1e-10


TWO_STATES = Markov(np.array([0.0, 1]), np.array([[0.9, 0.1], [0.3, 0.7]]))
GIBBS = np.exp([0, -1, -3]) / np.exp([0, -1, -3]).sum()


@pytest.mark.parametrize(
    ("chain", "mean", "rho"),
    [
        (AutoRegressive(-0.5), 0, -0.5),
        (TWO_STATES, 1 / 4, 0.6),
        # With two states, Metropolis leaves the upper always and the lower with chance 1/3.
        (Metropolis.of(np.array([0.0, 1]), np.array([0, math.log(3)]), 1), 1 / 4, -1 / 3),
    ],
)
def test_chain_is_stationary_with_the_right_correlation(chain, mean, rho):
    values, _ = chain.draw(np.random.default_rng(0), (40_000, 4))
    assert values.mean(axis=0) == pytest.approx([mean] * 4, abs=0.02)
    assert np.corrcoef(values.T)[0] == pytest.approx(rho ** np.arange(4), abs=0.025)
    lag = chain.memory(1e-3)
    assert abs(rho) ** (lag + 1) / (1 - abs(rho)) < 1e-3 < abs(rho) ** (lag / 2)


def test_metropolis_steps_reach_the_gibbs_weights():
    chain = Metropolis.of(np.arange(3.0), np.array([0.0, 1, 3]), 1)
    _, states = chain.draw(np.random.default_rng(0), (2000, 100))
    assert np.bincount(states.ravel()) / states.size == pytest.approx(GIBBS, abs=0.005)


def test_a_periodic_chain_never_forgets():
    with pytest.raises(ValueError, match="periodic"):
        Markov(np.array([0.0, 1]), np.array([[0.0, 1], [1, 0]])).memory(0.01)

"""The table of laws, and generated expectations, against SciPy's laws and quadrature."""

import random
import warnings
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

from derivations.approximate import with_estimates
from derivations.laws import bounds, density, distribution, expect, support
from derivations.laws.families import FAMILIES
from derivations.model import Law, Model
from derivations.operators import Draw, indicator
from derivations.outcomes import Working

x = Draw("x", real=True)
R = sp.Rational

PEERS = {
    "uniform": ((R(-1, 2), 2), stats.uniform(-0.5, 2.5)),
    "normal": ((R(1, 3), R(3, 4)), stats.norm(1 / 3, 0.75)),
    "exponential": ((R(5, 2),), stats.expon(scale=0.4)),
    "gamma": ((R(7, 3), 2), stats.gamma(7 / 3, scale=0.5)),
    "chi2": ((3,), stats.chi2(3)),
    "beta": ((R(3, 2), R(7, 3)), stats.beta(1.5, 7 / 3)),
    "lognormal": ((R(1, 5), R(1, 2)), stats.lognorm(0.5, scale=np.exp(0.2))),
    "cauchy": ((R(1, 2), 2), stats.cauchy(0.5, 2)),
    "student": ((13,), stats.t(13)),
    "bernoulli": ((R(2, 7),), stats.bernoulli(2 / 7)),
    "binomial": ((40, R(1, 15)), stats.binom(40, 1 / 15)),
    "poisson": ((R(7, 4),), stats.poisson(1.75)),
}


def law_of(name):
    return Law((x,), name, tuple(map(sp.S, PEERS[name][0])))


def number(value):
    return float(with_estimates(value).evalf(20))


def test_every_family_has_a_peer():
    assert PEERS.keys() == FAMILIES.keys()


@pytest.mark.parametrize("name", PEERS)
def test_description_against_scipy(name):
    law, peer = law_of(name), PEERS[name][1]
    assert [float(end) for end in support(law)] == list(peer.support())
    for y in (-1, R(3, 10), R(7, 10), 2, R(5, 2), 50):
        chance = peer.pmf(float(y)) if hasattr(peer, "pmf") else peer.pdf(float(y))
        assert number(density(law, sp.S(y))) == pytest.approx(chance, rel=1e-9, abs=1e-300)
        assert number(distribution(law, sp.S(y))) == pytest.approx(peer.cdf(float(y)), rel=1e-9)


@pytest.mark.parametrize("name", [n for n in PEERS if n != "cauchy"])
def test_moments_with_symbolic_arguments_against_scipy(name):
    values, peer = PEERS[name]
    symbols = sp.symbols(f"a:{len(values)}", real=True)
    model = Model((Law((x,), name, symbols),))
    for k in range(1, 5):
        moment = expect(x**k, model, Working()).subs(dict(zip(symbols, values, strict=True)))
        assert number(moment) == pytest.approx(peer.moment(k), rel=1e-8)


def generated(rng, depth):
    """A random function that is finite, real and of at most polynomial growth."""
    c = R(rng.choice([-3, -1, 1, 2, 3, 5]), rng.choice([2, 3, 4]))
    if depth:
        first, second = generated(rng, depth - 1), generated(rng, rng.randrange(depth))
        return rng.choice([first * second, first * second, first + c * second])
    return rng.choice(
        [
            *(x, x - c, sp.Abs(x - c), sp.sqrt(sp.Abs(x - c)), sp.Abs(x) ** R(2, 3)),
            *(indicator(x > c), indicator(x**2 <= abs(c)), sp.Max(x, c), sp.Min(x**2, abs(c))),
            *(sp.exp(-abs(c) * x**2), sp.exp(-sp.Abs(x - c)), sp.sign(x - c), sp.erf(c * x)),
            *(sp.sin(c * x), sp.cos(x + c), 1 / (1 + x**2), 1 / (2 + sp.Abs(x))),
            *(sp.log(1 + sp.Abs(x)), sp.atan(x)),
        ]
    )


def by_scipy(function, peer):
    numeric = sp.lambdify(x, function, ["scipy", "numpy"])
    if hasattr(peer, "pmf"):
        return sum(float(numeric(float(k))) * peer.pmf(k) for k in range(80))
    low, high = peer.support()
    numbers = {float(r) for r in function.atoms(sp.Rational)}
    kinks = {s * abs(r) ** p for r in numbers | {0.0} for s in (1, -1) for p in (1, 0.5)}
    cuts = [low, *sorted(k for k in kinks if low < k < high), high]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return sum(
            integrate.quad(lambda u: numeric(u) * peer.pdf(u), a, b, epsabs=1e-11, limit=200)[0]
            for a, b in pairwise(cuts)
        )


def check_generated(seed):
    rng = random.Random(seed)
    name = [name for name in PEERS if name != "cauchy"][seed % (len(PEERS) - 1)]
    function, model = generated(rng, rng.choice([0, 1, 1])), Model((law_of(name),))
    expected = by_scipy(function, PEERS[name][1])
    assert number(expect(function, model, Working())) == pytest.approx(expected, rel=1e-7, abs=1e-8)
    low, high = map(number, bounds(function, model))
    draws = PEERS[name][1].rvs(200, random_state=seed).astype(float)
    values = sp.lambdify(x, function, ["scipy", "numpy"])(draws)
    assert low - 1e-12 <= np.min(values)
    assert np.max(values) <= high + 1e-12


@pytest.mark.parametrize("seed", range(22))
def test_generated_functions_against_scipy(seed):
    check_generated(seed)

"""Probabilities, against SciPy, enumeration and hand derivations."""

import math
from fractions import Fraction
from itertools import product

import pytest
from scipy import stats

from derivations.approximate import Approximate
from derivations.outcomes import NoMethodError

ERROR = "sqrt(svar(x)/N)"
POOLED = "sqrt((15*svar(x) + 3*block(svar(x2), 1, 4))/18*(1/16 + 1/4))"
CASES = [
    ("Abs(mean(x) - mu) < 2*sigma/sqrt(N)", None, math.erf(math.sqrt(2))),
    (f"Abs(mean(x) - mu) < 2*{ERROR}", 2, 1 - 2 * stats.t(1).sf(2)),
    (f"Abs(mean(x) - mu)/{ERROR} > 5", 64, 2 * stats.t(63).sf(5)),
    (f"(mean(x) - {ERROR} < mu) & (mu < mean(x) + 2*{ERROR})", 8, 1 - sum(stats.t(7).sf([1, 2]))),
    (f"Abs(mean(x) - block(mean(x2), 1, 4)) > 2*{POOLED}", 16, 2 * stats.t(18).sf(2)),
    ("N*(mean(x) - mu)**2 > 4*svar(x)", 6, stats.f(1, 5).sf(4)),
    ("svar(x) > 1.1025*svar(x2)", 2048, stats.f(2047, 2047).sf(1.1025)),
    ("svar(x) < 1.01*sigma**2", 16384, stats.chi2(16383).cdf(16383 * 1.01)),
    ("mean(n) > sqrt(svar(n))", 10, stats.nct(9, math.sqrt(10) / 2).sf(math.sqrt(10))),
    ("(s5 < -1) | (s5 > 3)", None, sum(stats.t(5).sf([1, 3]))),
    (
        "(Abs(z) > 1) & (z**2 < 4) & (z > -3/2)",
        None,
        stats.norm.cdf([-1, -1.5, 2, 1]) @ [1, -1, 1, -1],
    ),
    ("mean(k) >= 3", 10, stats.poisson(30).sf(29)),
    ("mean(k) > 3", 10, stats.poisson(30).sf(30)),
    ("Eq(mean(k), 3)", 10, stats.poisson(30).pmf(30)),
    ("Abs(mean(k) - 3) <= 1/2", 10, stats.poisson(30).pmf(range(25, 36)).sum()),
    ("Abs(mean(k) - 3) < 1/2", 10, stats.poisson(30).pmf(range(26, 35)).sum()),
    ("1/(1 + mean(k)) >= 1/4", 10, stats.poisson(30).cdf(30)),
    ("mean(1 - b3) > 0.7", 1000, stats.binom(1000, 2 / 3).sf(700)),
    ("mean(ind(u > 1/2)) > 1/2", 100, stats.binom(100, 0.5).sf(50)),
    ("4*mean(ind(u**2 + v**2 < 1)) < 3", 100, stats.binom(100, math.pi / 4).cdf(74)),
    ("mean(u) < 2/5", 20, stats.irwinhall(20).cdf(8)),
    ("x > mean(x)", None, 1 / 2),
    ("n > mean(n) + 1", 2, stats.norm.sf(1 / math.sqrt(2))),
    ("z*n > 0", None, 1 / 2),
    ("e1 < 3*e2", None, 3 / 4),
    ("(u > 1/3) | (v < 1/2)", None, 5 / 6),
    ("(u < v) & (v < w)", None, 1 / 6),
    ("Max(u, v) < 1/2", None, 1 / 4),
]


@pytest.mark.parametrize(("text", "size", "expected"), CASES, ids=[row[0] for row in CASES])
def test_probability_against_scipy_or_by_hand(ask, text, size, expected):
    assert ask.number(ask.probability(text, size)) == pytest.approx(expected, rel=1e-9)


def test_probabilities_for_a_general_size(ask):
    assert ask.probability("Eq(mean(b), 0)") == ask.read("(1 - p)**N")
    level = ask.probability(f"Abs(mean(x) - mu) < 2*{ERROR}")
    assert ask.number(level, N=5) == pytest.approx(1 - 2 * stats.t(4).sf(2))


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("mean(d) >= 1", lambda s: sum(s) >= 4),
        ("mean(d) > 1", lambda s: sum(s) > 4),
        ("d <= mean(d)", lambda s: 4 * s[0] <= sum(s)),
        ("mean(d**2) > 3*mean(d)", lambda s: sum(x * x for x in s) > 3 * sum(s)),
        ("block(mean(d), 1, 2) < block(mean(d), 2, 2)", lambda s: sum(s[:2]) < sum(s[2:])),
        ("block(svar(d), 2, 2) > mean(d)", lambda s: 2 * (s[2] - s[3]) ** 2 > sum(s)),
    ],
)
def test_finite_law_against_all_samples(ask, text, holds):
    chances = {0: Fraction(1, 2), 1: Fraction(1, 3), 4: Fraction(1, 6)}
    samples = filter(holds, product(chances, repeat=4))
    assert ask.probability(text, 4) == sum(math.prod(map(chances.get, s)) for s in samples)


@pytest.mark.parametrize(
    ("text", "size", "expected"),
    [
        ("mean(u) < 0.51", 200, stats.irwinhall(200).cdf(102)),
        ("mean(laplace) < 0", 30, 0.5),
    ],
)
def test_numerical_laws_stay_within_their_bound(ask, text, size, expected):
    value = ask.probability(text, size)
    bound = sum(constant.bound for constant in value.atoms(Approximate))
    assert abs(ask.number(value) - expected) <= bound + 1e-14 < 1e-8


def test_inversion_against_the_edgeworth_series(ask):
    # At the mean, the chance of exceeding it is 1/2 - skewness/(6 sqrt(2 pi N)) + O(N^-3/2).
    skewness = stats.beta(1 / 4, 1).stats("s")
    value = ask.number(ask.probability("mean(u**4)**2 > 1/25", 10_000))
    assert value == pytest.approx(0.5 - skewness / (600 * math.sqrt(2 * math.pi)), abs=1e-7)
    assert [caveat.code for caveat in ask.working.caveats] == ["quadrature"]


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("mean(u**4) > 1/5", None),
        ("mean(u**4) > 1/5", 5),
        ("mean(k**2) > 12", 50),
        ("mean(s5) > 1/4", 50),
        ("mean(g) > 0", 10),
        ("mean(chain) > 0", 10),
    ],
)
def test_unknown_lattice_and_slowly_decaying_cases_are_refused(ask, text, size):
    with pytest.raises(NoMethodError):
        ask.probability(text, size)


def test_a_scale_that_may_vanish_is_a_case_of_its_own(ask):
    value = ask.probability("t*z < 0")
    assert [ask.number(value, t=t) for t in (-2, 0, 2)] == [0.5, 0, 0.5]

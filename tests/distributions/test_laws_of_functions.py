"""Densities, distribution functions and quantiles, against SciPy, hand derivations and samples."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats
from sympy import Piecewise, Rational, lambdify

from derivations.approximate import Approximate
from derivations.outcomes import IllPosedError, NoMethodError

NAMED = [
    ("3*tan(2*pi*u)", None, stats.cauchy(0, 3)),
    ("tan(pi*(u - 1/2))", None, stats.cauchy()),
    ("-log(1 - u)/2", None, stats.expon(0, 0.5)),
    ("z**2", None, stats.chi2(1)),
    ("n**2/4", None, stats.ncx2(1, 0.25)),
    ("Abs(n)", None, stats.foldnorm(0.5, 0, 2)),
    ("exp(n)", None, stats.lognorm(2, 0, np.e)),
    ("1/z**2", None, stats.levy()),
    ("1/c", None, stats.cauchy()),
    ("log(u/(1 - u))", None, stats.logistic()),
    ("-log(e1)", None, stats.gumbel_r()),
    ("erf(Abs(z)/sqrt(2))", None, stats.uniform()),
    ("1 - exp(-e1)", None, stats.uniform()),
    ("-sign(u - 1/2)*log(1 - 2*Abs(u - 1/2))", None, stats.laplace()),
    ("laplace", None, stats.laplace()),
    ("sqrt(-2*log(u))*cos(2*pi*v)", None, stats.norm()),
    ("sqrt(u)*sin(2*pi*v)", None, stats.semicircular()),
    ("sqrt(z**2 + z2**2)", None, stats.rayleigh()),
    ("z/z2", None, stats.cauchy()),
    ("z**2/e1", None, stats.f(1, 2)),
    ("e1 - e2", None, stats.laplace()),
    ("e1/(e1 + e2)", None, stats.uniform()),
    ("Max(u, v, w)", None, stats.beta(3, 1)),
    ("Min(e1, e2)", None, stats.expon(0, 0.5)),
    ("u + v + w", None, stats.irwinhall(3)),
    ("mean(u)", 20, stats.irwinhall(20, 0, 1 / 20)),
    ("mean(c)", None, stats.cauchy()),
    ("-mean(log(u))", 7, stats.gamma(7, 0, 1 / 7)),
    ("n - mean(n)", 5, stats.norm(0, 2 * np.sqrt(4 / 5))),
    ("block(mean(n), 1, 3) - without(mean(n), 1, 3)", 12, stats.norm(0, np.sqrt(1.5))),
    ("mean((n - mean(n))**2)", 6, stats.chi2(5, 0, 4 / 6)),
    ("(mean(x) - mu)/sqrt(svar(x)/N)", 8, stats.t(7)),
    ("mean(x - x2)/sqrt(svar(x - x2)/N)", 9, stats.t(8)),
    ("svar(x)/block(svar(x2), 1, 2)", 16, stats.f(15, 7)),
]


@pytest.mark.parametrize(("text", "size", "peer"), NAMED, ids=[row[0] for row in NAMED])
def test_law_against_scipy(ask, text, size, peer):
    pdf, cdf = ask.pdf(text, size=size), ask.cdf(text, size=size)
    low, high = peer.support()
    outside = [end for end in (low - 0.5, high + 0.5) if np.isfinite(end)]
    for y in (Rational(f"{point:.4f}") for point in (*peer.ppf([0.11, 0.47, 0.93]), *outside)):
        assert ask.number(pdf, y=y) == pytest.approx(peer.pdf(float(y)), rel=1e-8)
        assert ask.number(cdf, y=y) == pytest.approx(peer.cdf(float(y)), rel=1e-8)
    quantile = ask.quantile(text, "3/10", size)
    assert ask.number(quantile) == pytest.approx(peer.ppf(0.3), rel=1e-8)


SAMPLED = [
    "3 - sqrt(9 - 8*u)",
    "u*(1 - u)",
    "(3*u - 1)**2",
    "1/(3*u - 1)",
    "sin(5*u)",
    "tan(4*u)",
    "u*v",
    "(3*u - 1)*(2*v - 1)",
    "u/v",
    "u**2 + v**2",
    "2*u - 3*v",
    "e1 + u",
    "Max(u, 1 - u)",
    "Min(u, e1)",
    "Piecewise((u**2, u < 1/3), (2 - u, True))",
    "z + 3*ind(u < 1/4)",
    "Abs(u - v)",
]


@pytest.mark.parametrize("text", SAMPLED)
def test_density_integrates_to_the_distribution_of_a_sample(ask, text):
    rng, count = np.random.default_rng(1), 40_000
    draws = {"u": rng.random(count), "v": rng.random(count)}
    draws |= {"z": rng.normal(size=count), "e1": rng.exponential(size=count)}
    sample = lambdify(list(map(ask.read, draws)), ask.read(text))(*draws.values())
    formula = ask.pdf(text)
    pdf, cdf = (lambdify(ask.read("y"), f, "math") for f in (formula, ask.cdf(text)))
    levels = np.linspace(0.1, 0.9, 5)
    points = np.quantile(sample, levels)
    # The Dvoretzky-Kiefer-Wolfowitz bound for a false alarm of 1e-7.
    assert [cdf(y) for y in points] == pytest.approx(levels, abs=0.0145)
    knots = [float(case.cond.rhs) for case in formula.args[:-1]] if formula.is_Piecewise else []
    ends = sorted([-np.inf, *points, *knots, np.inf])
    areas = np.cumsum([integrate.quad(pdf, a, b)[0] for a, b in itertools.pairwise(ends)])
    assert areas == pytest.approx([*map(cdf, ends[1:-1]), 1], abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "text", "point", "expected"),
    [
        ("pdf", "u + v", "y", "Piecewise((0, y < 0), (y, y <= 1), (2 - y, y <= 2), (0, True))"),
        ("pdf", "3 - sqrt(9 - 8*u)", "q", "3/4 - q/4"),
        ("pdf", "sigma*tan(2*pi*u)", "y", "sigma/(pi*(sigma**2 + y**2))"),
        ("pdf", "r", "r", "rate*exp(-rate*r)"),
        ("pdf", "e1", "2*u", "exp(-2*u)"),
        ("pdf", "k", "2", "9*exp(-3)/2"),
        ("pdf", "k", "5/2", "0"),
        ("pdf", "d**2", "16", "1/6"),
        ("cdf", "u", "u", "u"),
        ("cdf", "Max(z, 0)", "0", "1/2"),
        ("cdf", "d", "1", "5/6"),
        ("quantile", "r", "q", "-log(1 - q)/rate"),
        ("quantile", "ramp", "q", "3 - sqrt(9 - 8*q)"),
        ("quantile", "mean(x)", "1/2", "mu"),
        ("quantile", "u + v + w", "1/2", "3/2"),
        ("quantile", "d", "1/2", "0"),
        ("quantile", "d", "0.51", "1"),
        ("quantile", "-d", "1/2", "-1"),
        ("quantile", "k", "9/10", "5"),
        ("quantile", "Max(z, 0)", "1/4", "0"),
    ],
)
def test_closed_form_against_hand_derivation(ask, kind, text, point, expected):
    assert getattr(ask, kind)(text, point) == ask.read(expected)


def test_student_density_for_a_general_size(ask):
    pdf = ask.pdf("(mean(x) - mu)/sqrt(svar(x)/N)")
    assert not pdf.has(Piecewise)
    assert ask.number(pdf, N=11, y="3/2") == pytest.approx(stats.t(10).pdf(1.5))
    assert ask.working.conditions == [ask.read("N > 1")]


@pytest.mark.parametrize("size", [2, 8, 1024, 16384])
@pytest.mark.parametrize("level", ["0.025", "0.5", "0.975"])
def test_error_of_the_error_bar_against_scipy(ask, size, level):
    value = ask.quantile("sigma**2/svar(x)", level, size)
    expected = (size - 1) / stats.chi2(size - 1).isf(float(level))
    assert ask.number(value) == pytest.approx(expected, rel=1e-11)


def test_bound_of_a_searched_quantile_holds(ask):
    constant = ask.quantile("z", "0.975")
    assert isinstance(constant, Approximate)
    exact = ask.read("sqrt(2)*erfinv(19/20)").evalf(50)
    assert abs(constant.value - exact) < constant.bound < 1e-25


@pytest.mark.parametrize("text", ["g", "mean(chain)", "mean(u)", "sqrt(z)", "Max(z, 0)", "1/d"])
def test_density_is_refused_where_unknown_or_undefined(ask, text):
    with pytest.raises(NoMethodError):
        ask.pdf(text)


def test_level_of_a_quantile_must_be_a_probability(ask):
    with pytest.raises(IllPosedError):
        ask.quantile("z", 2)

"""Expectations that are exact in N, against textbook results and enumeration."""

import math
from itertools import product

import numpy as np
import pytest
from sympy import exp

from derivations.operators import Density, Expectation
from derivations.outcomes import NoMethodError, NoMomentError

ROOT = "sigma*sqrt(2)*gamma(N/2)/gamma((N - 1)/2)"
TEXTBOOK = [
    ("1/mean(r)", "N*rate/(N - 1)", 1),
    ("1/mean(r)**2", "(N*rate)**2/((N - 1)*(N - 2))", 2),
    ("-1/mean(log(u))", "N/(N - 1)", 1),
    ("1/mean(z**2)", "N/(N - 2)", 2),
    ("N*(mean(x) - mu)**2/svar(x)", "(N - 1)/(N - 3)", 3),
    ("1/(mean(r)*block(mean(r), 1, 2))", "(N*rate/(N - 2))**2", 2),
    ("log(mean(r))", "digamma(N) - log(N*rate)", None),
    ("sqrt(svar(x))", f"{ROOT}/sqrt(N - 1)", None),
    ("sqrt(mean(x**2) - mean(x)**2)", f"{ROOT}/sqrt(N)", None),
    ("sqrt(mean((x - mean(x))**2))", f"{ROOT}/sqrt(N)", None),
    ("exp(mean(x))", "exp(mu + sigma**2/(2*N))", None),
    ("Abs(mean(x) - mean(x2))", "2*sigma/sqrt(pi*N)", None),
    ("Max(mean(z), 0)", "1/sqrt(2*pi*N)", None),
    ("mean(Abs(x - mean(x)))", "sigma*sqrt(2*(N - 1)/(pi*N))", None),
    ("(r/mean(r))**2", "2*N/(N + 1)", None),
    ("1/(1 + N*mean(b))", "(1 - (1 - p)**(N + 1))/((N + 1)*p)", None),
    ("exp(I*t*mean(c))", "exp(-Abs(t))", None),
    ("cos(t*mean(2*u - 1))", "(N*sin(t/N)/t)**N", None),
    ("2**mean(d)", "(1/2 + 2**(1/N)/3 + 2**(4/N)/6)**N", None),
]


@pytest.mark.parametrize(("text", "expected", "threshold"), TEXTBOOK, ids=[r[0] for r in TEXTBOOK])
def test_against_the_textbook(ask, text, expected, threshold):
    gap = ask.expectation(text) - ask.read(expected)
    for size in (6, 14):
        point = {"N": size, "mu": "-2/3", "sigma": "5/4", "rate": "7/3", "p": "2/7", "t": "-3/2"}
        assert ask.number(abs(gap), **point) < 1e-15
    assert any(c.code == "singular" for c in ask.working.caveats) == (threshold is not None)
    if threshold is not None:
        assert ask.read(f"N > {threshold}") in ask.working.conditions


def test_generating_function_of_any_law(ask):
    one = Expectation(ask.read("exp(t*g/N)"))
    assert ask.expectation("exp(t*mean(g))") == one ** ask.read("N")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("mean(d)**2*mean(d**2)*exp(-mean(d))", lambda s, m: m * m * (s @ s) / 4 * math.exp(-m)),
        ("d*exp(mean(d) - block(mean(d), 2, 2))", lambda s, m: s[0] * math.exp(m - s[2:].mean())),
        ("sin(mean(d) + 1)", lambda s, m: math.sin(m + 1)),
    ],
)
def test_exponentials_for_a_general_size_against_all_samples(ask, text, value):
    found = ask.expectation(text).xreplace({ask.read("N"): 4})
    assert complex(found) == pytest.approx(over_all_samples(value))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sqrt(mean(d))", lambda s, m: math.sqrt(m)),
        ("mean(Abs(d - mean(d)))", lambda s, m: abs(s - m).mean()),
        ("sqrt(svar(d))/(1 + d)", lambda s, m: s.std(ddof=1) / (1 + s[0])),
        ("Max(without(svar(d), 2, 4), 1)", lambda s, m: max(s[[0, 2, 3]].var(ddof=1), 1)),
        (
            "mean(d)*Piecewise((1, mean(Piecewise((d, d > 1), (0, True))) <= 1), (0, True))",
            lambda s, m: m * ((s * (s > 1)).mean() <= 1),
        ),
    ],
)
def test_given_size_against_all_samples(ask, text, value):
    assert ask.number(ask.expectation(text, 4)) == pytest.approx(over_all_samples(value))


def over_all_samples(value):
    chances = {0: 1 / 2, 1: 1 / 3, 4: 1 / 6}
    samples = map(np.array, product(chances, repeat=4))
    return sum(value(s, s.mean()) * math.prod(map(chances.get, s)) for s in samples)


def test_mean_of_two_uniform_draws(ask):
    assert ask.expectation("1/mean(u)", 2) == ask.read("4*log(2)")


def test_the_law_used_is_shown(ask):
    ask.expectation("1/mean(e1)", 2)
    [step] = [step for step in ask.working.steps if isinstance(step.left, Density)]
    statistic, y = step.left.args
    assert (statistic, step.right) == (ask.read("mean(e1)"), 4 * y * exp(-2 * y))


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("1/mean(r)", 1),
        ("1/svar(x)", 3),
        ("1/mean(x)", None),
        ("1/mean(d)", 3),
        ("Abs(mean(c))", 9),
    ],
)
def test_a_moment_that_does_not_exist_gets_no_value(ask, text, size):
    with pytest.raises(NoMomentError):
        ask.expectation(text, size)


@pytest.mark.parametrize(
    "text",
    [
        "mean(u**4)/mean(u**3)",
        "sqrt(mean(g))",
        "atan(mean(x))",
        "sqrt(svar(r))",
        "exp(mean(chain))",
    ],
)
def test_refusal_where_no_law_gives_a_closed_form(ask, text):
    with pytest.raises(NoMethodError):
        ask.expectation(text)

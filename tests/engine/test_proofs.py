"""The provers never prove what a grid of values contradicts, and do prove plain truths."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Interval, Max, Rational, Symbol, exp, log, pi, sqrt

from derivations.evaluation import enclose
from derivations.identities import is_zero
from derivations.inequalities import is_nonnegative
from derivations.model import Model, Parameter

a, p, s = Symbol("a", real=True), Symbol("p", positive=True), Symbol("s", positive=True)
MODEL = Model(parameters=(Parameter(p, Interval.open(0, 1)),))
GRID = [
    {a: Rational(x), p: Rational(y), s: Rational(z)}
    for x, y, z in product(
        ("-30", "-1", "-1/9", "0", "1/2", "1", "7"), ("1/99", "1/2", "9/10"), ("1/50", "1", "40")
    )
]

formulas = st.recursive(
    st.sampled_from([a, p, s, 1 - p, Rational(1, 2), Rational(-1), Rational(2)]),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map(lambda t: t[0] + t[1]),
        st.tuples(inner, inner).map(lambda t: t[0] - t[1]),
        st.tuples(inner, inner).map(lambda t: t[0] * t[1]),
        st.tuples(inner, inner).map(lambda t: Max(*t)),
        inner.map(Abs),
        inner.map(lambda f: f**2),
        inner.map(lambda f: sqrt(f**2 + s)),
    ),
    max_leaves=6,
)


@settings(derandomize=True, deadline=None, max_examples=120)
@given(formulas, st.booleans())
def test_what_is_proved_holds_on_a_grid(formula, strictly):
    if is_nonnegative(formula, MODEL, strictly):
        least = min(formula.xreplace(point).evalf(30, chop=True) for point in GRID)
        assert least > 0 if strictly else least >= 0


@pytest.mark.parametrize(
    "formula",
    [1 - 4 * p * (1 - p), a**2 - a * s + s**2, sqrt(a**2 + s) - Abs(a), s + 1 / s - 2, 1 - p**s],
    ids=str,
)
def test_plain_inequalities_are_proved(formula):
    assert is_nonnegative(formula, MODEL)
    assert not is_nonnegative(-formula, MODEL)


def test_a_failure_in_a_narrow_window_is_not_proved_away():
    assert not is_nonnegative((a - 1000) ** 2 - Rational(1, 10**12), MODEL)


@pytest.mark.parametrize(
    ("formula", "zero"),
    [
        (sqrt((1 - p) ** 2) - (1 - p), True),
        (sqrt(p / (1 - p)) * sqrt(1 - p) - sqrt(p), True),
        (sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2), True),
        (log(p * s) - log(p) - log(s), True),
        (Abs(a - 5000) - (5000 - a), False),
        (exp(pi * sqrt(163)) - 262537412640768744, False),
    ],
    ids=str,
)
def test_identities(formula, zero):
    assert is_zero(formula, MODEL) is zero


def test_rounding_is_never_taken_for_a_difference():
    tiny = exp(-500)
    assert not enclose(sqrt(1 + tiny) ** 4 - 1 - 2 * tiny - tiny**2).excludes_zero
    assert not enclose(log(1 + tiny) - log(tiny) - log(1 + 1 / tiny)).excludes_zero

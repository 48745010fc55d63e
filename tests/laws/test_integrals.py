"""Exact integrals and grid rules, against hand values and SciPy's rules."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate as peer
from sympy import Abs, Rational, S, cos, erf, exp, log, oo, pi, sin, sqrt

from derivations.approximate import with_estimates
from derivations.integrals import grid_series, integrate, simpson, trapezoid
from derivations.model import Model
from derivations.operators import Bound, DefiniteIntegral, N, Simpson, Smooth, Trapezoid
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError, Working

x, y = Bound("x", real=True), Bound("y", real=True)
a, b = sp.symbols("a b", real=True)
RULES = [(trapezoid, peer.trapezoid), (simpson, peer.simpson)]


def smooth(at, order=0):
    return Smooth.named("H", [at], [order])


def apply(rule, f, *numbers, variable=x):
    return rule(f, variable, *map(S, numbers), Model(), Working())


def on_grid(rule, f, low, high, steps):
    points = np.linspace(float(low), float(high), steps + 1)
    return rule(sp.lambdify(x, f, ["scipy", "numpy"])(points), x=points)


@pytest.mark.parametrize(
    ("f", "low", "high", "expected"),
    [
        (exp(-(x**2)), 0, 2, sqrt(pi) * erf(2) / 2),
        (x**2, a, b, (b**3 - a**3) / 3),
        (x, 2, 0, -2),
        (x**3 * exp(-x), 0, oo, 6),
        (log(x), 0, 1, -1),
        (1 / (1 + x**2), -oo, oo, pi),
        (DefiniteIntegral(x * y, y, 0, x), 0, 1, Rational(1, 8)),
        (DefiniteIntegral(Abs(x - y), y, 0, 1), 0, 1, Rational(1, 3)),
        (smooth(x, 1), 0, 1, smooth(S(1)) - smooth(S(0))),
    ],
    ids=str,
)
def test_exact_integrals(f, low, high, expected):
    assert sp.expand(apply(integrate, f, low, high) - expected) == 0


def test_an_end_of_unknown_sign_gives_both_cases():
    value = apply(integrate, Abs(x), 0, a)
    assert [value.subs(a, at) for at in (-2, 4)] == [-2, 8]


def test_an_unspecified_integrand_has_one_spelling():
    tripled = apply(integrate, 3 * smooth(y) + 1, 0, 1, variable=y)
    assert tripled == 3 * apply(integrate, smooth(x), 0, 1) + 1


def test_divergence_is_told_from_conditional_convergence():
    with pytest.raises(NoMomentError):
        apply(integrate, 1 / x, -1, 1)
    with pytest.raises(NoMethodError):
        apply(integrate, sin(x) / x, 0, oo)


@pytest.mark.parametrize(("rule", "reference"), RULES)
@pytest.mark.parametrize("steps", [2, 6, 100, 10_000])
@pytest.mark.parametrize("f", [exp(-(x**2)), x * sin(3 * x), sqrt(x) + x**5], ids=str)
def test_numbers_of_steps_against_scipy(rule, reference, steps, f):
    value = with_estimates(apply(rule, f, 0, 2, steps)).evalf(20)
    assert float(value) == pytest.approx(on_grid(reference, f, 0, 2, steps), rel=1e-12)


@pytest.mark.parametrize(("rule", "reference"), RULES)
@pytest.mark.parametrize("f", [x**6 - x, x * exp(x), sin(x), cos(2 * pi * x) ** 2], ids=str)
def test_symbolic_steps_against_scipy_also_where_a_wave_is_aliased(rule, reference, f):
    formula = apply(rule, f, 0, 1, N)
    for steps in (2, 4, 6):
        assert float(formula.subs(N, steps)) == pytest.approx(on_grid(reference, f, 0, 1, steps))


def test_leading_errors_of_the_two_rules():
    exact = apply(integrate, smooth(x), 0, 1)
    for rule, terms, order, constant in [(Trapezoid, 1, 1, 12), (Simpson, 2, 3, 180)]:
        series, rest = grid_series(rule(smooth(x), x, 0, 1, N), Model(), Working(), terms)
        rise = smooth(S(1), order) - smooth(S(0), order)
        assert sp.expand(series - exact - rise / (constant * N ** (order + 1))) == 0
        assert rest == N ** -(order + 3)


@pytest.mark.parametrize(
    "f", [sqrt(x), x ** Rational(5, 2), Abs(3 * x - 1), x**a, exp(x / N)], ids=str
)
def test_no_series_unless_the_integrand_is_smooth_and_fixed(f):
    with pytest.raises(NoMethodError):
        grid_series(Trapezoid(f, x, 0, 1, N), Model(), Working(), 1)


def test_bad_grids_are_refused():
    with pytest.raises(IllPosedError, match="even"):
        apply(simpson, x, 0, 1, 3)
    with pytest.raises(IllPosedError, match="finite"):
        apply(trapezoid, exp(-x), 0, oo, 4)
    with pytest.raises(NoMomentError):
        apply(trapezoid, 1 / (3 * x - 1), 0, 1, 300)

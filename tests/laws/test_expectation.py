"""Expectations of one draw against values worked out by hand."""

import mpmath
import pytest
import sympy as sp
from sympy import Abs, I, Max, Rational, atan, cos, erf, exp, gamma, log, oo, pi, sin, sqrt, tan

from derivations.approximate import Approximate, with_estimates
from derivations.laws import bounds, density, distribution, expect, outcomes, validate
from derivations.model import Law, Model, Parameter
from derivations.operators import (
    CentralMoment,
    Covariance,
    Draw,
    Expectation,
    N,
    Variance,
    indicator,
)
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError, Working

x, y, z, g, h = (Draw(name, real=True) for name in "xyzgh")
a, b = sp.symbols("a b", positive=True)
m, t = sp.symbols("m t", real=True)
HALF = sp.S.Half


def law(family, *arguments, of=(x,)):
    return tuple(Law((variable,), family, tuple(map(sp.S, arguments))) for variable in of)


def shaped(shape, low, high):
    return law("density", sp.Lambda(x, shape), low, high)


UNIT, GAUSS = law("uniform", 0, 1, of=(x, y, z)), law("normal", 0, 1, of=(x, y))
ANY = (Law((g, h), "any"),)


def average(function, laws, working=None):
    return expect(function, Model(laws), working or Working())


@pytest.mark.parametrize(
    ("function", "laws", "expected"),
    [
        ((x - m) ** 6, law("normal", m, a), 15 * a**6),
        ((x - a / (a + b)) ** 2, law("beta", a, b), a * b / ((a + b) ** 2 * (a + b + 1))),
        (x**2, law("chi2", N), N**2 + 2 * N),
        (x**2, law("discrete", (0, 1, 4), (HALF, Rational(1, 3), Rational(1, 6))), 3),
        (x**4, law("student", 5), 25),
        (log(x) ** 2 / sqrt(x), UNIT, 16),
        (exp(-(x**2)), law("uniform", 0, 2), sqrt(pi) * erf(2) / 4),
        (sqrt(1 - x**2), UNIT, pi / 4),
        (tan(x), UNIT, -log(cos(1))),
        (atan(x), UNIT, pi / 4 - log(2) / 2),
        (1 / (1 + exp(-x)), law("exponential", 1), log(2)),
        (exp(I * t * x), law("normal", m, a), exp(I * m * t - a**2 * t**2 / 2)),
        (exp(I * t * x), law("cauchy", m, a), exp(I * m * t - a * Abs(t))),
        (exp(I * t * x), law("gamma", a, b), b**a / (b - I * t) ** a),
        (cos(t * x), law("exponential", a), a**2 / (a**2 + t**2)),
        (Abs(x - m), law("normal", m, a), a * sqrt(2 / pi)),
        (sqrt(x), law("chi2", N), sqrt(2) * gamma(N / 2 + HALF) / gamma(N / 2)),
        ((x - a / b) * log(x), law("gamma", a, b), 1 / b),
        (log(x) ** 2, law("lognormal", m, a), m**2 + a**2),
        (indicator(x > 2), GAUSS, (1 - erf(sqrt(2))) / 2),
        (indicator(x > b), law("exponential", a), exp(-a * b)),
        (1 / (x + 1), law("poisson", a), (1 - exp(-a)) / a),
        ((-1) ** x, law("poisson", a), exp(-2 * a)),
        (Abs(x - 2), law("poisson", 2), 8 * exp(-2)),
        (2**x, law("binomial", N, HALF), Rational(3, 2) ** N),
        (x**2, shaped(exp(-(x**4)), -oo, oo), gamma(Rational(3, 4)) / gamma(Rational(1, 4))),
        (x, shaped(3 - x, -1, 1), -Rational(1, 9)),
        (indicator(x**2 + y**2 < 1), UNIT, pi / 4),
        (Max(x, y, z), UNIT, Rational(3, 4)),
        (Max(x, y), GAUSS, 1 / sqrt(pi)),
        (1 / (x + y), UNIT, 2 * log(2)),
        (indicator(x < y), law("exponential", a) + law("exponential", b, of=(y,)), a / (a + b)),
        (exp(g * x), GAUSS + ANY, Expectation(exp(g**2 / 2))),
    ],
    ids=str,
)
def test_closed_forms_that_always_exist(function, laws, expected):
    working = Working()
    assert sp.simplify(average(function, laws, working) - expected) == 0
    assert working == Working()


@pytest.mark.parametrize(
    ("function", "laws", "expected", "condition", "code"),
    [
        (x**2, law("student", a), a / (a - 2), a > 2, "no-moment"),
        (x**t, UNIT, 1 / (t + 1), t > -1, "no-moment"),
        (exp(t * x), law("exponential", a), a / (a - t), a > t, "no-moment"),
        (1 / x, law("gamma", N, N), N / (N - 1), N > 1, "singular"),
        (x, shaped(x**-a, 1, oo), (a - 1) / (a - 2), a > 2, "no-moment"),
    ],
    ids=str,
)
def test_conditions_are_noted_also_when_the_result_is_cached(
    function, laws, expected, condition, code
):
    for working in (Working(), Working()):
        assert average(function, laws, working) == expected
        assert working.conditions == [condition]
        assert [caveat.code for caveat in working.caveats] == [code]


def test_a_declared_range_settles_a_condition():
    working = Working()
    expect(x**2, Model(law("student", a), (Parameter(a, sp.Interval.open(4, oo)),)), working)
    assert working.conditions == []
    with pytest.raises(NoMomentError):
        expect(x**2, Model(law("student", a), (Parameter(a, sp.Interval.open(0, 2)),)), working)


@pytest.mark.parametrize("level", [-1, 0, HALF, 1, Rational(3, 2), 3])
def test_a_symbolic_threshold_gives_every_case(level):
    triangular = min(max(level, 0), 1) ** 2 * HALF + HALF - (2 - min(max(level, 1), 2)) ** 2 * HALF
    assert average(indicator(x + y < t), UNIT).subs(t, level) == triangular


@pytest.mark.parametrize(
    ("function", "laws"),
    [
        (x, law("cauchy", 0, 1)),
        (x * sin(x), law("cauchy", 0, 1)),
        (x + y, law("cauchy", 0, 1, of=(x, y))),
        (1 / x, GAUSS),
        (1 / x, UNIT),
        (x / y, GAUSS),
        (1 / (x - y), UNIT),
        (exp(x * y), GAUSS),
        (1 / (x**3 + x - 1), UNIT),
        (1 / (x * log(x / 2)), UNIT),
        ((1 - cos(x)) / x**3, UNIT),
        (exp(x), law("lognormal", 0, 1)),
        (exp(x), law("student", 30)),
        (x**2, law("student", 2)),
        (1 / x, law("poisson", a)),
        (1 / (x - 3), law("poisson", 1)),
        (exp(x**2), law("poisson", 2)),
        (log(x), law("bernoulli", HALF)),
        (tan(2 * x), UNIT),
        (tan(x), GAUSS),
        # Importance sampling of exp(-|x|) from a normal proposal, whose tail is too light.
        (exp(-2 * Abs(x) + x**2), GAUSS),
    ],
    ids=str,
)
def test_a_moment_that_does_not_exist_gets_no_value(function, laws):
    with pytest.raises(NoMomentError):
        average(function, laws)


@pytest.mark.parametrize(
    ("function", "laws"),
    [
        (log(x), GAUSS),
        (sqrt(x - HALF), UNIT),
        (sqrt(x - 1), law("poisson", 1)),
        (sqrt(x), law("discrete", (-1, 1), (HALF, HALF))),
        (x, shaped(x - 1, 0, 3)),
        (x, shaped(sin(x), 0, 4)),
        (x, shaped(1 / x, 0, 1)),
        (x, law("normal", 0, -1)),
    ],
    ids=str,
)
def test_what_is_not_real_or_no_law_is_ill_posed(function, laws):
    with pytest.raises(IllPosedError):
        average(function, laws)


@pytest.mark.parametrize(
    ("function", "laws", "series", "digits"),
    [
        # The pieces 1/x and exp(-x)/x diverge, and their difference does not.
        ((1 - exp(-x)) / x, UNIT, lambda k: (-1) ** k / ((k + 1) * mpmath.factorial(k + 1)), 25),
        (x**x, UNIT, lambda k: (-1) ** k / (k + 1) ** (k + 1), 25),
        (exp(x * y), UNIT, lambda k: 1 / (mpmath.factorial(k) * (k + 1) ** 2), 25),
        (exp(x * y * z), UNIT, lambda k: 1 / (mpmath.factorial(k) * (k + 1) ** 3), 5),
        (
            x ** Rational(-19, 20) * cos(x),
            UNIT,
            lambda k: (-1) ** k / mpmath.factorial(2 * k) / (2 * k + mpmath.mpf(1) / 20),
            25,
        ),
        (sqrt(x), law("poisson", 1), lambda k: mpmath.sqrt(k) / mpmath.e / mpmath.factorial(k), 25),
        # The Fourier series of |sin x|, with E cos(2 k x) = exp(-2 k^2).
        (
            Abs(sin(x)),
            GAUSS,
            lambda k: (4 if k else 2) * mpmath.exp(-2 * k**2) / (mpmath.pi * (1 - 4 * k**2)),
            24,
        ),
    ],
    ids=lambda value: str(value) if isinstance(value, sp.Basic) else "",
)
def test_numerical_values_lie_within_their_bounds(function, laws, series, digits):
    working = Working()
    value = average(function, laws, working)
    bound = sum(with_estimates(abs(value.diff(c))) * c.bound for c in value.atoms(Approximate))
    with mpmath.workdps(50):
        expected = mpmath.fsum(series(mpmath.mpf(k)) for k in range(160))
    assert abs(with_estimates(value).evalf(50) - sp.Float(expected, 50)) <= bound < 10.0**-digits
    assert [caveat.code for caveat in working.caveats] == ["quadrature"]


def test_a_given_size_lets_quadrature_reach_a_law_in_n():
    laws = law("poisson", N)
    with pytest.raises(NoMethodError):
        average(sqrt(x), laws)
    value = expect(sqrt(x), Model(laws, size=1), Working())
    expected = sum(k**0.5 / mpmath.e / mpmath.factorial(k) for k in range(30))
    assert float(with_estimates(value)) == pytest.approx(float(expected), rel=1e-12)


def test_unspecified_laws_use_one_basis():
    mean_g, mean_h = Expectation(g), Expectation(h)
    assert average(h * g, ANY) == Covariance(g, h) + mean_g * mean_h
    assert average((g - mean_g) ** 30, ANY) == CentralMoment(g, 30)
    assert average(g**3, ANY) == CentralMoment(g, 3) + 3 * mean_g * Variance(g) + mean_g**3
    assert average(g * h, (Law((g,), "any"), Law((h,), "any"))) == mean_g * mean_h
    assert average(indicator(g > 0) + indicator(g <= 0), ANY) == 1
    assert average(2 * exp(g + 1) - 3, ANY) == 2 * sp.E * Expectation(exp(g)) - 3
    result = average(g**2 * h**2 + Abs(g - mean_g), ANY)
    assert average(result, ANY) == result
    assert all(average(node.args[0], ANY) == node for node in result.atoms(Expectation))


def test_an_event_stays_inside_its_expectation():
    event = indicator(g > 0)
    assert average(g * event + g, ANY) == Expectation(g * event) + Expectation(g)
    assert average(event - 1, ANY) == Expectation(event) - 1


def test_a_joint_law_is_enumerated():
    joint = Law((g, h), "joint", (sp.Tuple((1, 2), (3, -1)), sp.Tuple(HALF / 2, 3 * HALF / 2)))
    assert average(g * h, (joint,)) == Rational(2 - 9, 4)
    assert average(h / g, (joint,)) == Rational(2 - 1, 4)
    assert [chance for _, chance in outcomes(joint)] == [Rational(1, 4), Rational(3, 4)]


def test_a_density_is_normalised_and_accumulated():
    (triangle,) = shaped(3 - x, -1, 1)
    assert [density(triangle, sp.S(at)) for at in (-2, 0)] == [0, HALF]
    assert distribution(triangle, t).subs(t, 0) == Rational(7, 12)
    assert [distribution(triangle, sp.S(at)) for at in (-2, 0, 2)] == [0, Rational(7, 12), 1]
    with pytest.raises(IllPosedError, match="negative"):
        validate(*shaped(3 - x, -1, 4))


@pytest.mark.parametrize(
    ("function", "laws", "expected"),
    [
        (x * exp(-x), law("exponential", 1), (0, exp(-1))),
        (x**2 + y, UNIT, (0, 2)),
        (1 / x, law("uniform", a, a + b), (1 / (a + b), 1 / a)),
        (x**2 - 2 * x, law("discrete", (0, 3), (HALF, HALF)), (0, 3)),
        (1 / (1 + g**2), ANY, (0, 1)),
        (1 / x, GAUSS, (-oo, oo)),
    ],
    ids=str,
)
def test_bounds(function, laws, expected):
    assert bounds(function, Model(laws)) == expected

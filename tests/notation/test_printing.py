"""Printed expressions: how they look, and that they read back with the same value."""

import re

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, S, Symbol, exp, pi, sqrt

from derivations import operators as op
from derivations.approximate import Approximate
from derivations.operators import Draw, N, Rounded, Smooth
from mcverify.notation import (
    claim_latex,
    claim_text,
    is_printable,
    read_claim,
    read_expression,
    read_given,
    to_decimal,
    to_decimal_latex,
    to_latex,
    to_text,
)
from mcverify.notation.functions import BUILTINS

SCOPE = read_given(["g, h ~ any", "a, e, gamma, I, pi real", "H(u) = any", "F(u, v) = any"])
PLAIN = read_given(["g, h ~ any", "a, b real", "H(u) = any", "F(u, v) = any"])
g = Draw("g", real=True)
a, b, e, gamma, current, share = (Symbol(n, real=True) for n in ("a", "b", "e", "gamma", "I", "pi"))
POINTS = [
    {
        a: Rational(3, 7),
        b: Rational(-5, 3),
        N: 5,
        e: 2,
        gamma: 3,
        current: 7,
        share: Rational(1, 4),
    },
    {
        a: Rational(9, 4),
        b: Rational(2, 11),
        N: 12,
        e: 5,
        gamma: 2,
        current: 3,
        share: Rational(1, 3),
    },
]
CURVATURE = op.Variance(g) * Smooth.named("H", [op.Expectation(g)], [2]) / (2 * N)


def assert_reads_back(expression, scope):
    assert is_printable(expression)
    again = read_expression(to_text(expression), scope)[0]
    for point in POINTS if again != expression else ():
        one, other = (complex(side.subs(point).evalf(30)) for side in (expression, again))
        assert other == pytest.approx(one, rel=1e-12, nan_ok=True), to_text(expression)


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (
            Rational(4, 5) - 6 / (35 * N) - 4122 / (13475 * N**2),
            "4/5 - 6/(35*N) - 4122/(13475*N^2)",
        ),
        (1 / N**2 - 1 / N, "-1/N + 1/N^2"),
        (8 * sqrt(7) / (105 * sqrt(N)), "8*sqrt(7)/(105*sqrt(N))"),
        (CURVATURE, "Var(g)*H''(E(g))/(2*N)"),
        ((N - 1) * (N - 2) / N**2, "(N - 1)*(N - 2)/N^2"),
        (a * (1 - a) / N, "a*(1 - a)/N"),
        (N ** Rational(-1, 4), "1/N^(1/4)"),
        (Rational(-1, 2) ** N, "(-1/2)^N"),
        ((a**b) ** N, "a^(N*b)"),
        (S.Exp1 * a, "exp(1)*a"),
        (3 - 9 * Symbol("Delta") + 27 * Symbol("Delta") ** 2, "3 - 9*Delta + 27*Delta^2"),
        (sp.Eq(sp.Mod(N, 10), 0), "mod(N, 10) = 0"),
        (-sp.oo, "-oo"),
        (Rounded.typed(".690", 1) / N, ".690/N"),
        (op.Probability(op.indicator(g > 2)), "P(g > 2)"),
        (op.Mean(op.indicator(g > 2)), "mean(g > 2)"),
        (Smooth.named("F", [a, b], [1, 2]), "F_122(a, b)"),
        ((N > 16) & sp.Ne(a, 0), "N > 16 and a != 0"),
        (S(10) ** 5000, "1" + "0" * 5000),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_text(expression, text):
    assert to_text(expression) == text


def test_remainder():
    assert to_text(1 + 1 / N, N**-2) == "1 + 1/N + O(1/N^2)"
    assert to_text(S.Zero, 1 / sqrt(N)) == "O(1/sqrt(N))"


@pytest.mark.parametrize(
    "expression",
    [
        S.Exp1 * e + exp(e),
        sp.gamma(gamma + a) * gamma * S.EulerGamma,
        exp(sp.I * current * a),
        pi * share,
        sp.cot(a) + sp.sec(a) ** 2 + sp.coth(a) + sp.acot(a) + sp.sinc(a),
        sp.lowergamma(a, N) - sp.uppergamma(a, N) + sp.loggamma(a),
        3 * sp.Heaviside(a - 1) + sp.Heaviside(N - 5) + sp.Heaviside(N - 5, 0) * 7,
        sp.Max(a, 1, N / 7) / sp.Min(a, 2),
        sp.harmonic(N) + sp.harmonic(N, 3) + sp.rf(a, N) + sp.ff(a, N) + sp.Mod(N, 2),
        sp.Piecewise((a, (a > 1) & (N > 6) | sp.Eq(e, 3)), (2, sp.Ne(N, 5)), (N, True)),
        sp.Piecewise((1, sp.Xor(a > 1, N > 3)), (0, True)) + sp.KroneckerDelta(N, 5),
        sp.erfinv(a / 3) + sp.polygamma(0, a) + S.GoldenRatio,
        2 ** (-N) / (-a) ** N * (1 / a) ** Rational(1, 3),
    ],
    ids=str,
)
def test_what_sympy_returns_reads_back_even_with_built_in_names_hidden(expression):
    assert_reads_back(expression, SCOPE)


@pytest.mark.parametrize("entry", BUILTINS, ids=lambda entry: entry.name)
def test_every_function_reads_back_and_has_latex(entry):
    fillers = {"T": "mean(g)", "g": "g", "h": "h", "variable": "j", "condition": "a > 0"}
    fillers |= dict.fromkeys(["order", "index", "parts", "blocks", "steps", "even_steps"], "2")
    fillers |= {"level": "1/3", "lag": "1", "k": "b", "y": "b", "b": "b"}
    arguments = [fillers.get(role, "a") for role in entry.roles] + ["N"] * (
        not entry.takes(len(entry.roles)) or entry.name == "piecewise"
    )
    expression = read_expression(f"{entry.name}({', '.join(arguments)})", PLAIN)[0]
    assert is_printable(expression)
    assert read_expression(to_text(expression), PLAIN)[0] == expression
    assert "#" not in to_latex(expression)


@pytest.mark.parametrize(
    "expression",
    [
        sp.hyper([1], [3], a),
        sp.Integral(exp(a), a),
        sp.nan,
        sp.Piecewise((1, a > 0)),
        sp.DiracDelta(a),
    ],
    ids=str,
)
def test_what_has_no_notation_is_told_and_still_shown(expression):
    assert not is_printable(expression)
    assert to_text(expression)
    assert to_latex(expression)


def _finite(expression):
    return not expression.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.AccumBounds)


_NUMBERS = st.fractions(-4, 4, max_denominator=6).map(Rational)
EXPRESSIONS = st.recursive(
    st.sampled_from([a, b, N, N, pi, S.Exp1]) | _NUMBERS,
    lambda inner: st.one_of(
        st.builds(sp.Add, inner, inner, inner),
        st.builds(sp.Mul, inner, inner),
        st.builds(lambda x, y: x / y, inner, inner),
        st.builds(sp.Pow, inner, _NUMBERS | st.sampled_from([a, -N, 1 - a, N / 2])),
        st.builds(lambda f, x: f(x), st.sampled_from([sp.log, sp.cos, sqrt, sp.atan]), inner),
    ).filter(_finite),
    max_leaves=7,
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(EXPRESSIONS)
def test_random_expressions_read_back_from_text_and_from_latex(expression):
    assert_reads_back(expression, PLAIN)
    from_latex = read_expression(to_latex(expression), PLAIN)[0]
    one, other = (complex(side.subs(POINTS[1]).evalf(30)) for side in (expression, from_latex))
    assert other == pytest.approx(one, rel=1e-12, nan_ok=True), to_latex(expression)


def _near(value, bound):
    with mpmath.workdps(40):
        return Approximate.of(mpmath.mpf(value), mpmath.mpf(bound))


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (sqrt(_near("3", "1e-20") - 1) / (2 * sqrt(N)), "0.7071067812/sqrt(N)"),
        (_near("0.25", "1e-20") / N + 1 / (3 * N) + Rational(1, 7), "1/7 + 0.5833333333/N"),
        (_near("-1.23456", "2e-5") * a, "-1.235*a"),
        (_near("1.00000001", "1e-12") - 1, "1.00e-8"),
        (_near("9.99999999999", "1e-20"), "10.00000000"),
        (_near("12345678901234", "1"), "1.234567890e13"),
        (_near("1e-14", "3e-12"), "0.00000000000"),
        (exp(-_near("2", "1e-20") * a), "exp(-2.000000000*a)"),
        (_near("0.5", "1e-20") * sp.I + 2, "2.000000000 + 0.5000000000*I"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_numerical_constants_collapse_to_the_figures_that_are_known(expression, text):
    assert to_text(expression) == text


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (8 * sqrt(7) / (105 * sqrt(N)), "0.2016/sqrt(N)"),
        (Rational(4, 5) - 6 / (35 * N), "0.8000 - 0.1714/N"),
        (625 + 100000 / (9 * N), "625 + 1.111e4/N"),
        (1 / N - 2 / (pi * N), "0.3634/N"),
        (sqrt(pi) * sp.erf(2) / 2, "0.8821"),
        (1 / (3 * N), None),
        (CURVATURE, None),
        (sp.oo, None),
        (exp(sp.I * a), None),
    ],
    ids=str,
)
def test_decimals(expression, text):
    assert to_decimal(expression) == text


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        ("mean(g^2)/mean(h)^2", r"\frac{\overline{g^{2}}}{{\overline{h}}^{2}}"),
        ("E(g)^2", r"\left\langle g \right\rangle^{2}"),
        ("(N-1)/(N+1)", r"\frac{N - 1}{N + 1}"),
        ("(N-1)(N-2)/N", r"\frac{(N - 1) \, (N - 2)}{N}"),
        ("3*2^N", r"3 \cdot 2^{N}"),
        ("N^(3/2)", "N^{3/2}"),
        ("exp(-a^2/2)", r"\mathrm{e}^{-a^{2}/2}"),
        ("H''''(a)^2", "H^{(4)}(a)^{2}"),
        ("kappa(g, 4)", r"\kappa_{4}(g)"),
        ("(2N)!/N!", r"\frac{(2 N)!}{N!}"),
    ],
)
def test_latex(typed, latex):
    assert to_latex(read_expression(typed, PLAIN)[0]) == latex


def test_claims_and_decimals_in_both_spellings():
    claim = read_claim("Var(g) ≈ 1.20e-3 a", PLAIN)[0]
    assert claim_text(claim) == "Var(g) ~ 1.20e-3*a"
    assert claim_latex(claim) == r"\operatorname{Var}(g) \sim 1.20 \times 10^{-3} \, a"
    assert to_decimal_latex(pi / N, 3, N**-2) == r"\frac{3.14}{N} + O\left(\frac{1}{N^{2}}\right)"


@pytest.mark.parametrize(
    "name", [r"\input{x}", "a_b_c", "50%", "$#&^~", "größe", "шаг", "_", "σ_x"]
)
def test_any_name_is_safe_in_latex(name):
    latex = to_latex(Symbol(name) ** 2)
    assert set(re.findall(r"\\[A-Za-z]+", latex)) <= {r"\mathit", r"\mathrm", r"\sigma"}
    assert re.fullmatch(r"[\\A-Za-z0-9{},?]+(_\{[\\A-Za-z0-9{},]+\})?\^\{2\}", latex)

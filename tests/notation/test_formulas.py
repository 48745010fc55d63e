"""What people type, against expressions built by hand."""

import pytest
from sympy import (
    Abs,
    And,
    E,
    Eq,
    I,
    Max,
    Ne,
    Or,
    Piecewise,
    Rational,
    S,
    Symbol,
    binomial,
    cos,
    exp,
    factorial,
    floor,
    gamma,
    log,
    oo,
    pi,
    sin,
    sqrt,
)

from derivations import operators as op
from derivations.operators import Bound, Draw, N, Rounded, Smooth, indicator
from mcverify.errors import InputError
from mcverify.notation import (
    AmbiguityError,
    data_scope,
    read_answer,
    read_claim,
    read_expression,
    read_given,
    to_text,
)

SCOPE = read_given(
    [
        "x, y ~ uniform(0, 1)",
        "g, h ~ any",
        "sigma, lambda, sigma_1 > 0",
        "H(u) = any",
        "F(u, v) = any",
        "cube(u) = u^3",
        "bell = exp(-x^2)",
        "A = x > 1/2",
        "area(u) = integral(u*x, x, 0, 1)",
    ]
)
x, y, g, h = (Draw(name, real=True) for name in "xygh")
sigma, rate, sigma_1 = (
    Symbol(name, positive=True, real=True) for name in ("sigma", "lambda", "sigma_1")
)
X, X1, i = (Bound(name, real=True) for name in ("x", "x_1", "i"))
half = S.Half


def read(text, scope=SCOPE):
    return read_expression(text, scope)[0]


READINGS = [
    (
        2 * x,
        [
            "2x",
            "2 x",
            "2·x",
            "2×x",
            "2⋅x",
            r"2\cdot x",
            r"2 \times x",
            "2\u00a0x",
            r"2\,x",
            "２ｘ",
            "2𝑥",
        ],
    ),
    (2 * pi, ["2 pi", "2pi", "2π", r"2\pi", "$2\\pi$", r"\(2\pi\)", r"\[2\pi.\]"]),
    (
        (N - 1) * (N - 2),
        ["(N-1)(N-2)", "(N−1)(N–2)", r"\left(N-1\right)\left(N-2\right)", "[N-1][N-2]"],
    ),
    (N * (N - 1) ** 2, ["N(N-1)^2", "N (N-1)²", r"N\bigl(N-1\bigr)^{2}"]),
    (
        3 * op.Variance(g),
        [
            "3Var(g)",
            "3var(g)",
            "3VAR[g]",
            r"3\operatorname{Var}(g)",
            r"3\,\mathrm{Var}\left[g\right]",
            r"3{\rm Var}(g)",
            r"3\text{Var}(g)",
        ],
    ),
    (op.Variance(g) ** 2 / N, ["Var(g)^2/N", r"\frac{\operatorname{Var}(g)^2}N"]),
    (x**2, ["x**2", "x²", "x^{2}", "x^2", "x^(2)", "x^+2"]),
    (
        1 / N,
        [
            "N⁻¹",
            "N^-1",
            "N**-1",
            "N^{-1}",
            r"\frac1N",
            r"\dfrac{1}{N}",
            "1÷N",
            r"\frac 1 N",
            "1/N.",
        ],
    ),
    (S(8), ["2³", "2^3"]),
    (S(2) ** 23, ["2²³", "2^23"]),
    (S(512), ["2^3^2"]),
    (S(64), ["2³^2", "(2^3)^2"]),
    (-(x**2), ["-x^2", "−x²"]),
    (
        sqrt(N),
        [
            "√N",
            "√(N)",
            "Sqrt(N)",
            r"\sqrt{N}",
            r"\sqrt N",
            "sqrt N",
            "N^½",
            "N^0.5",
            "N^(1/2)",
            "N¹ᐟ²",
        ],
    ),
    (sqrt(2) * pi, [r"\sqrt2\pi", r"\sqrt{2}\pi", "√(2)π", "π√2"]),
    (sqrt(2) * sqrt(N), ["√2√N", "√(2N)"]),
    (1 / (3 * sqrt(N)), ["1/(3√N)", r"\frac{1}{3\sqrt{N}}", "1/3/√N"]),
    (N ** Rational(1, 3), [r"\sqrt[3]{N}", r"N^{\frac13}", r"\sqrt[3]N"]),
    (160 / (9 * N), [r"$\frac{160}{9N}$", "160/(9N)", "160/9/N", r"\displaystyle\frac{160}{9\,N}"]),
    (N / 2, [r"\frac{1}{2}N", r"\frac12 N", "(1/2)N", "1/2*N", "½N", "0,5N", "0{,}5N", ".5N"]),
    (sigma**2 * rate, ["σ²λ", "sigma^2 lambda", r"\sigma^2\lambda", r"\lambda\sigma^{2}"]),
    (sigma_1, ["σ₁", "σ_1", r"\sigma_1", r"\sigma_{1}", "sigma_1"]),
    (
        op.Expectation(g),
        [
            "E[g]",
            "E(g)",
            "⟨g⟩",
            "<g>",
            r"\langle g \rangle",
            r"\mathbb{E}[g]",
            r"\left\langle g\right\rangle",
            r"\left<g\right>",
        ],
    ),
    (op.Expectation(g**2) - op.Expectation(g) ** 2, ["⟨g²⟩-⟨g⟩²", "<g^2> - <g>^2"]),
    (op.Mean(g), [r"\overline{g}", r"\bar g", r"\bar{g}", "g\u0304", "ḡ", "MEAN(g)"]),
    (op.Mean(x) ** 2, [r"\bar x^2", r"\overline{x}^{2}", "x\u0305²"]),
    (op.Mean(x**2), [r"\overline{x^2}"]),
    (op.Mean(x) * y, [r"\bar xy", "x\u0304y", "yx\u0304"]),
    (Rational(89, 5) / N, ["17,8/N", "(17,8)/N", r"\frac{17,8}{N}", "17.8/N", "1,78e1/N"]),
    (Max(1, 2 * x), ["max(1,2x)", r"\max\{1,2x\}"]),
    (Rational(12, 10000), ["1.2e-3", "1.2E−3", r"1.2\times10^{-3}", "1.2·10⁻³", "0.12%"]),
    (2 * E - x, ["2e-x", r"2\mathrm{e} - x"]),
    (exp(-2 * x), ["e^(-2x)", "e^{-2x}", r"\exp(-2x)", r"\exp\left(-2x\right)", "EXP[-2x]"]),
    (log(N) / N, ["ln(N)/N", r"\frac{\ln N}{N}", "log(N)/N"]),
    (sin(x) * cos(x), [r"\sin x\cos x", "sin x cos(x)"]),
    (Abs(x - 1), ["|x-1|", r"\left|x-1\right|", r"\lvert x-1\rvert", "abs(x-1)"]),
    (Abs(x - 2 * Abs(y)) * Abs(g), ["|x-2*|y|| |g|"]),
    (floor(N / 2), ["⌊N/2⌋", r"\lfloor N/2\rfloor"]),
    (binomial(N, 2), [r"\binom{N}{2}", "choose(N, 2)", r"\binom N2"]),
    (factorial(N - 1) * 15, ["(N-1)! 5!!"]),
    (gamma(N / 2), ["Γ(N/2)", r"\Gamma(N/2)", "gamma(N/2)"]),
    (oo, ["oo", "∞", r"\infty"]),
    (op.CentralMoment(g, 3), ["mu(g, 3)", "mu(g,3)", r"\mu_3(g)", "μ₃(g)"]),
    (
        op.IntegratedTime(g),
        [
            "tau_int(g)",
            r"\tau_{\mathrm{int}}(g)",
            r"\tau_{\rm int}(g)",
            "τ_int(g)",
            r"\tau_\text{int}(g)",
        ],
    ),
    (Smooth.named("H", [x], [1]), ["H'(x)", "H′(x)", "H’(x)", r"H^\prime(x)"]),
    (Smooth.named("H", [x], [2]), ["H''(x)", "H″(x)", r"H^{\prime\prime}(x)", 'H"(x)']),
    (Smooth.named("F", [x, y], [1, 1]), ["F_12(x, y)", "F_{21}(x,y)"]),
    (6 * x, ["cube''(x)"]),
    (op.Mean(indicator(x > 2)), ["mean(x > 2)"]),
    (
        op.Probability(indicator(And(x > 0, x <= half))),
        ["P(0 < x ≤ 0.5)", "P(x > 0 and x <= 1/2)", "P(x > 0, x <= 1/2)", r"\Pr(0<x\le\frac12)"],
    ),
    (
        op.Probability(indicator(Or(Eq(x, 1), Ne(y, 0)))),
        ["P(x = 1 or y != 0)", "P(x == 1 or not y = 0)"],
    ),
    (op.Probability(indicator(x <= half)), ["P(not A)"]),
    (Piecewise((x, x < 1), (2 - x, x < 2), (0, True)), ["piecewise(x, x < 1, 2-x, x < 2, 0)"]),
    (op.Expectation(exp(I * x)), ["E(exp(I x))"]),
    (op.DefiniteIntegral(exp(-(X**2)), X, 0, 2), ["integral(bell, x, 0, 2)"]),
    (
        op.DefiniteIntegral((X - op.Expectation(x)) * op.Density(x, X), X, 0, x),
        ["integral((x - E(x)) pdf(x, x), x, 0, x)"],
    ),
    (
        op.DefiniteIntegral(op.DefiniteIntegral(X * X1, X1, 0, 1), X, 0, 2),
        ["integral(area(x), x, 0, 2)"],
    ),
    (op.Average(op.Without(op.Mean(g), i, N), i, N), ["avg(without(mean(g), i, N), i, N)"]),
]


@pytest.mark.parametrize(("typed", "expected"), [(t, e) for e, texts in READINGS for t in texts])
def test_reads_as_meant(typed, expected):
    assert read(typed) == expected


@pytest.mark.parametrize(
    ("typed", "first", "second"),
    [
        ("160/9N", 160 / (9 * N), 160 * N / 9),
        ("1/2N", 1 / (2 * N), N / 2),
        ("1/2 N", 1 / (2 * N), N / 2),
        ("2*3/-4N", -3 / (2 * N), -3 * N / 2),
        ("1/N(N-1)", 1 / (N * (N - 1)), (N - 1) / N),
        ("1/(N-1)(N-2)", 1 / ((N - 1) * (N - 2)), (N - 2) / (N - 1)),
        ("16/3√N", 16 / (3 * sqrt(N)), 16 * sqrt(N) / 3),
        (r"1/2\pi", 1 / (2 * pi), pi / 2),
        ("√2π", sqrt(2) * sqrt(pi), sqrt(2) * pi),
        ("log 2N", log(2 * N), N * log(2)),
        ("e^-2x", exp(-2 * x), x * exp(-2)),
        ("N^-1/2", 1 / sqrt(N), 1 / (2 * N)),
        ("100,000", 100000, 100),
    ],
)
def test_ambiguity_shows_both_readings(typed, first, second):
    with pytest.raises(AmbiguityError) as caught:
        read(typed)
    assert [read(reading) for reading in caught.value.readings] == [first, second]
    assert all(reading in str(caught.value) for reading in caught.value.readings)


@pytest.mark.parametrize(
    ("typed", "column", "says"),
    [
        ("1 + xy", 5, "x*y"),
        ("Nsqrt(N)", 1, "N*sqrt"),
        ("1/n", 3, "did you mean 'N'"),
        ("X", 1, "did you mean 'x'"),
        ("2 sigam", 3, "did you mean 'sigma'"),
        ("meen(x)", 1, "did you mean 'mean'"),
        ("covv(x, y)", 1, "did you mean 'Cov'"),
        ("inf", 1, "oo"),
        ("Var", 1, "is a function"),
        ("Var(x, y)", 1, "Var(T) cannot take 2"),
        ("sqrt(0,5)", 1, "with a point"),
        ("(x + 1", 1, "never closed"),
        ("x + 1)", 6, "closes nothing"),
        ("(x + 1]", 7, "does not match"),
        ("x + * 2", 5, "missing before '*'"),
        ("x +", 4, "ends too soon"),
        (" ", 1, "empty"),
        ("1 000", 3, "two numbers"),
        ("1.2.3", 4, "two numbers"),
        ("1,234,567", 1, "thousands"),
        ("1½", 2, "mixed number"),
        ("0.69(1)", 1, "error bar"),
        ("0.69 ± 0.01", 6, "one value"),
        ("ﬁ + @", 5, "'@'"),
        (r"\int_0^1 x", 1, "integral("),
        (r"2\input{x}", 2, "not declared"),
        ('__import__("os")', 1, "not part of the notation"),
        ("2 + 1/(x - x)", 5, "divides by zero"),
        ("oo - oo", 1, "no value"),
        ("P(x)", 3, "condition"),
        ("median(x)", 1, "quantile(g, 1/2)"),
        ("SD(x)", 1, "error(T)"),
        ("Phi(2)", 1, "erf"),
        ("E(x | x > 1)", 12, "conditional"),
        ("P(I > 0)", 3, "no value"),
        ("x'", 1, "prime"),
        ("F'(x, y)", 1, "F_1"),
        ("F_3(x, y)", 1, "from 1 to 2"),
        ("mu(x, 1/2)", 7, "whole number"),
        ("bias(mean(x), y)", 15, "not be random"),
        ("block(mean(x), 5, 4)", 1, "no block 5"),
        ("block(mean(x), 0, n)", 1, "no block 0"),
        ("avg(block(mean(x), i + 1, 3), i, 3)", 1, "no block 4"),
        ("jackknife(mean(x), 1)", 20, "from 2 up"),
        ("jackknife(mean(x), N^2)", 20, "number of blocks"),
        ("quantile(x, 2)", 13, "between 0 and 1"),
        ("autocorr(x, 1/2)", 13, "lag"),
        ("simpson(x, x, 0, 1, 3)", 21, "even"),
        ("integral(x, 2, 0, 1)", 13, "must be a name"),
        ("piecewise(1, x > 0)", 1, "last value"),
        ("x = 1", 1, "not a claim"),
    ],
)
def test_error_names_place_and_cause(typed, column, says):
    with pytest.raises(InputError) as caught:
        read(typed)
    assert says in caught.value.cause
    assert caught.value.place.column == column


@pytest.mark.parametrize(("a", "b"), [("1/2^99", "1/2^98"), ("1e-7", "4e-7"), ("H'(x)", "H''(x)")])
def test_near_things_differ(a, b):
    assert (read(a) - read(b)).is_zero is not True


def test_an_indicator_stays_inside_the_mean_that_a_condition_compares():
    expected = op.Probability(indicator(op.Mean(indicator(x > half)) > half))
    assert read("P(mean(x > 1/2) > 1/2)") == expected


@pytest.mark.parametrize(
    "name", ["S", "I", "gamma", "lambda", "beta", "e", "pi", "mu", "E", "P", "O"]
)
def test_a_declared_name_wins(name):
    value = Symbol(name, positive=True, real=True)
    assert read(f"{name}(1 - {name})", read_given(f"{name} > 0")) == value * (1 - value)


def test_a_hidden_function_is_reached_where_no_product_is_possible():
    scope = data_scope(["E", "P", "mu"])
    energy, pressure, mu = (Draw(name, real=True) for name in ("E", "P", "mu"))
    expected = (
        op.Expectation(energy) + op.CentralMoment(mu, 3) + op.Probability(indicator(pressure > 0))
    )
    assert read("E[E] + mu(mu, 3) + P(P > 0)", scope) == expected
    with pytest.raises(AmbiguityError, match=r"E\[E\]"):
        read("E(E)", scope)


def test_columns_keep_their_names_and_take_definitions():
    scope = data_scope(["σ", "y"], ["K = mean(sigma)/mean(y)"])
    assert read("K", scope) == op.Mean(Draw("σ", real=True)) / op.Mean(y)
    assert [law.family for law in scope.model.laws] == ["any"]


@pytest.mark.parametrize(
    ("typed", "relation"),
    [("≈", "~"), (r"\sim", "~"), ("==", "="), ("≤", "<="), (r"\geq", ">="), ("<", "<"), (">", ">")],
)
def test_relations(typed, relation):
    claim, _ = read_claim(f"⟨g⟩ {typed} <h>", SCOPE)
    assert (claim.left, claim.relation, claim.right) == (
        op.Expectation(g),
        relation,
        op.Expectation(h),
    )


@pytest.mark.parametrize(
    ("right", "digits"),
    [
        ("0.690", ["0.690"]),
        (".69 + 0,69", [".69", "0.69"]),
        ("0.5 - 0.5", ["0.5", "0.5"]),
        ("1.2e-3 + 1e-7 + 1/3", ["1.2e-3"]),
        ("1.5/N^0.5", ["1.5"]),
        ("2.0*P(x > 0.5)*E(0.1*x)*(x > 0.3)", ["2.0"]),
        ("cube(0.20) + area(0.3) + H(0.4)", ["0.20"]),
        ("1 + O(0.5/N)", []),
    ],
)
def test_which_decimals_stand_for_what_rounds_to_them(right, digits):
    claim, _ = read_claim(f"0.25 = {right}", SCOPE)
    assert claim.left == Rational(1, 4)
    assert sorted(figure.digits for figure in claim.right.atoms(Rounded)) == digits


@pytest.mark.parametrize(
    ("right", "value", "order"),
    [
        ("O(1/N^2)", 0, N**-2),
        ("1 - 1/N + O(N^(-3/2))", 1 - 1 / N, N ** Rational(-3, 2)),
        (r"N + \mathcal{O}\left(1\right)", N, 1),
        ("1 - O(sigma^3/N)", 1, sigma**3 / N),
    ],
)
def test_orders(right, value, order):
    claim, _ = read_claim(f"E(x) = {right}", SCOPE)
    assert (claim.right, claim.order) == (value, order)


@pytest.mark.parametrize(
    ("typed", "says"),
    [
        ("Var(x)", "two sides"),
        ("0 < Var(x) < 1", "one relation"),
        ("Var(x) != 1", "expect"),
        ("Var(x) ~ 1 + O(1/N)", "goes with '='"),
        ("Var(x) = O(1/N) + 1", "only end"),
        ("Var(x) = O(-1/N)", "positive"),
        ("Var(x) = O(sigma)", "large N"),
        ("z ~ uniform(0, 1)", "given lines"),
        ("x ~ beta(2, 3)", "given lines"),
        ("mean(x) ~ normal(0, 1)", "given lines"),
    ],
)
def test_malformed_claims(typed, says):
    with pytest.raises(InputError, match=says):
        read_claim(typed, SCOPE)


@pytest.mark.parametrize(
    "label",
    ["", "=", "≈ ", "bias = ", "b(N) ~", "σ² =", "rho_t =", "autocorr(g, t) =", r"\rho \approx"],
)
def test_an_answer_may_carry_a_label(label):
    claim, model = read_answer(f"{label} 1/2^t", SCOPE, "autocorr(g, t)")
    lag = Symbol("t", integer=True, nonnegative=True)
    assert (claim.left, claim.right) == (op.Autocorrelation(g, lag), 2**-lag)
    assert lag in [parameter.symbol for parameter in model.parameters]


@pytest.mark.parametrize("typed", ["1/N = 2/N", "N = 2 = 3", "1 < 2", "pdf(x, w)"])
def test_an_answer_is_one_expression_in_known_names(typed):
    with pytest.raises(InputError):
        read_answer(typed, SCOPE, "Var(x)")


def test_reading_is_not_simplifying():
    assert to_text(read("(N^2 - 1)/(N - 1)")) == "(N^2 - 1)/(N - 1)"

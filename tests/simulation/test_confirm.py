"""The simulation beside values worked out by hand, and beside the same values made 5% wrong."""

import math

import numpy as np
import pytest
from scipy import stats
from sympy import Rational, Tuple

from derivations.outcomes import Derived, Remark
from mcverify.notation import read_claim, read_expression, read_given
from mcverify.settings import Settings
from mcverify.simulation import challenge, confirm, curve, histogram

UNIFORM, NORMAL, ANY = "x ~ uniform(0, 1)", "x ~ normal(0, 1)", "g, h ~ any"
RATIO, INVERSE = "mean(x^4)/mean(x^3)", "1/mean(x^4)^4"
SINGULAR = (Remark("singular", "a formal series"),)


def problem(given, *texts):
    """Expressions under one model, which is that of the first."""
    scope = read_given(given.split(";") if given else [])
    read = [read_expression(text, scope) for text in texts]
    return Tuple(*(expression for expression, _ in read)), read[0][1]


def simulate(given, subject, *series, factor=1, caveats=(), seed=0, precision=0.05):
    """`series` is a value; then its remainder; then the further terms and their remainder."""
    (quantity, value, *rest), model = problem(given, subject, *series)
    derived = Derived(value * factor, rest[0] if rest else None, caveats)
    refined = Derived(value + rest[1], rest[2]) if rest[1:] else None
    settings = Settings(seed=seed, workers=1, precision=precision)
    return confirm(quantity, model, derived, settings, refined)


KNOWN = [
    (UNIFORM, "E(x^4)", "1/5"),
    (ANY, "Cov(mean(g), mean(h))", "Cov(g, h)/N"),
    (ANY, "E(mean(g)^2) - E(g)^2", "Var(g)/N"),
    (ANY, "E((mean(g) - E(g))^3)", "mu(g, 3)/N^2"),
    (ANY, "kappa(mean(g), 4)", "(mu(g, 4) - 3*Var(g)^2)/N^3"),
    (ANY, "mse(svar(g))", "(mu(g, 4) - (N-3)/(N-1)*Var(g)^2)/N"),
    (ANY, "E(jackknife_var(mean(g), n))", "Var(g)/N"),
    (ANY, "limit(mean(g)/mean(h))", "E(g)/E(h)"),
    (f"{ANY}; H(y) = any", "bias(H(mean(g)))", "H''(E(g))*Var(g)/(2*N)", "1/N^2"),
    (UNIFORM, f"error({RATIO})", "8*sqrt(7)/(105*sqrt(N))", "N^(-3/2)"),
    (UNIFORM, f"bias({RATIO})", "-6/(35*N)", "1/N^2", "-4122/(13475*N^2)", "1/N^3"),
    (UNIFORM, f"error_worst({RATIO})", "(16/15 + 12/(5*sqrt(7)))/sqrt(N)"),
    (UNIFORM, "leading(E(sqrt(abs(mean(2*x - 1)))))", "6247209/10^7*N^(-1/4)"),
    (f"{UNIFORM}; N = 20000", "error(mean(x))", "1/sqrt(240000)"),
    ("x ~ density(exp(-x), 0, 2)", "error(mean(exp(-x^2)/pdf(x, x)))", "2659983/10^7/sqrt(N)"),
    ("x ~ exponential(r)", "E(1/mean(x))", "r*N/(N-1)"),
    ("x ~ exponential(1); t > 0", "E(exp(I*t*mean(x)))", "(1 - I*t/N)^(-N)"),
    ("x ~ chi2(N - 1)", "Var(x)", "2*(N - 1)"),
    ("x ~ bernoulli(1/3); N = 10", "P(mean(x/10) <= 1/100)", "(2/3)^10 + 10/3*(2/3)^9"),
    (NORMAL, "P(abs(mean(x)) < error(mean(x)))", "erf(1/sqrt(2))"),
    (f"{NORMAL}; y real", "pdf(mean(x)/error(mean(x)), y)", "exp(-y^2/2)/sqrt(2*pi)"),
    (f"{NORMAL}; N = 1", "P(x > E(abs(mean(x))))", "(1 - erf(1/sqrt(pi)))/2"),
    (NORMAL, "pdf(x, 1)", "exp(-1/2)/sqrt(2*pi)"),
    ("x ~ exponential(1)", "1/quantile(x, 3/4)", "1/log(4)"),
    ("x ~ cauchy(0, 1); y real", "pdf(mean(x), y)", "1/(pi*(1 + y^2))"),
    ("x ~ exponential(r); y > 0", "cdf(x, y)", "1 - exp(-r*y)"),
    ("x ~ poisson(2); N = 2; k >= 0", "pdf(2*mean(x), k)", "exp(-4)*4^k/Gamma(k + 1)"),
    ("x ~ ar1(r)", "Var(mean(x))", "((1+r)/(1-r) - 2*r*(1 - r^N)/(N*(1-r)^2))/N"),
    ("x ~ ar1(1/2)", "tau_int(x^2)", "5/6"),
    ("x ~ ar1(3/4)", "tau_exp(x^2 + x^4)", "1/log(16/9)"),
    ("x ~ markov([0, 1], [[1-a, a], [b, 1-b]])", "autocorr(x, 1)", "1 - a - b"),
    ("x ~ metropolis([0, 1], [0, 1], b); b > 0", "E(x)", "1/(1 + exp(b))"),
    (UNIFORM, "integral(y*pdf(N*mean(x), N*y), y, -oo, oo)", "1/(2*N)"),
    (NORMAL, "integral(pdf(x/2, 1 - y), y, 1, oo)", "1/2"),
    ("", "integral(exp(-x^2), x, -oo, oo)", "sqrt(pi)"),
    ("", "integral(integral(x*y, y, 0, x), x, 0, 2)", "2"),
    ("", "trapezoid(x^4, x, 0, 1, N) - integral(x^4, x, 0, 1)", "1/(3*N^2)", "1/N^4"),
    (ANY, "jackknife_var(mean(g), N)", "svar(g)/N"),
]


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known[1])
def test_a_right_value_is_confirmed_and_one_5_percent_off_conflicts(known):
    right = simulate(*known)
    assert right.status == "confirms", right
    assert right.detectable <= 0.05
    assert abs(right.estimate - right.predicted) <= 5 * right.error
    factor = Rational(105, 100) ** (-1) ** len(known[1])
    assert simulate(*known, factor=factor).status == "conflicts"


@pytest.mark.parametrize("blocks", [4, "N"])
def test_the_bias_that_the_jackknife_leaves(blocks):
    # With b and c the coefficients of 1/N^2 and 1/N^3 in the bias, and r = n/(n - 1),
    # the jackknife leaves -r b/N^2 - r (1 + r) c/N^3.
    b, c = "(58400000/351)", "(43624000000/17901)"
    first, second = {4: (f"4/3*{b}", f"28/9*{c}"), "N": (b, f"({b} + 2*{c})")}[blocks]
    subject = f"bias(jackknife({INVERSE}, {blocks}))"
    known = (UNIFORM, subject, f"-{first}/N^2", "1/N^3", f"-{second}/N^3", "1/N^4")
    assert simulate(*known, caveats=SINGULAR).status == "confirms"
    assert simulate(*known, caveats=SINGULAR, factor=Rational(21, 20)).status == "conflicts"


def test_the_last_term_of_a_series_is_tested_in_its_own_right():
    further = ("1/N^2", "-4122/(13475*N^2)", "1/N^3")
    assert simulate(UNIFORM, f"E({RATIO})", "4/5 - 6/(35*N)", *further).status == "confirms"
    assert simulate(UNIFORM, f"E({RATIO})", "4/5 - 7/(35*N)", *further).status == "conflicts"


def test_a_zero_is_judged_on_a_stated_scale():
    unbiased = simulate(ANY, "bias(svar(g))", "0")
    assert (unbiased.status, "scale" in unbiased.reason) == ("confirms", True)
    assert simulate(ANY, "bias(mean(g^2) - mean(g)^2)", "0").status == "conflicts"
    assert simulate(UNIFORM, "bias(mean(x)^3)", "0", "1/N^2").status == "conflicts"
    assert simulate(UNIFORM, "limit(Var(mean(x)))", "0").status == "confirms"
    assert simulate(ANY, "Var(svar(g) - N/(N-1)*(mean(g^2) - mean(g)^2))", "0").status == "confirms"


@pytest.mark.parametrize(
    "known",
    [
        # Each value is true, and each would be rejected by a naive error bar.
        ("x ~ lognormal(0, 6)", "E(x)", "exp(18)"),
        (NORMAL, "E(exp(7*x))", "exp(49/2)"),
        (UNIFORM, "E(x^(-9/10))", "10"),
        (UNIFORM, "E(x + 10^9*(x < 1/10^9))", "3/2"),
        ("x ~ poisson(1/10^9)", "Var(x)", "1/10^9"),
        (f"{UNIFORM}; N = 2", "E(mean(x) + 10^10*(mean(x) < 1/10^5))", "5/2"),
        (NORMAL, "P(x > 6)", "(1 - erf(6/sqrt(2)))/2"),
    ],
    ids=lambda known: known[1],
)
def test_heavy_tails_and_rare_events_are_weak(known):
    assert simulate(*known).status == "weak"


@pytest.mark.parametrize(
    "known",
    [
        (UNIFORM, "E(mod(10^17*x, 1))", "1/2"),
        ("x ~ beta(1/100, 1/100)", "P(x < 1)", "1"),
        ("x ~ gamma(1/1000, 1)", "P(x > 0)", "1"),
        (UNIFORM, "Var(abs(mean(x) - 0.499))", "1/(12*N)", "1/N^2"),
        (UNIFORM, "E(max(mean(x), 0.499) - 0.499)", "1/1000", "1/N"),
        (UNIFORM, "limit(mean(x) > 0.4999)", "1"),
    ],
    ids=lambda known: known[1],
)
def test_rounded_draws_and_a_kink_beside_the_limit_do_not_fake_a_conflict(known):
    found = simulate(*known)
    assert found.status != "conflicts"
    assert found.status == "confirms" or not found.detectable or found.detectable > 0.05


@pytest.mark.parametrize(("offset", "wrong"), [("1/2", "1/sqrt(N)"), ("1/4", "3/10")])
def test_a_kink_at_the_limit_or_far_from_it_excuses_nothing(offset, wrong):
    known = (UNIFORM, f"E(abs(mean(x) - {offset}))", wrong, "1/N")
    assert simulate(*known).status == "conflicts"


def test_a_series_whose_terms_still_grow_is_not_measured():
    known = (UNIFORM, "bias(mean(x))", "1/N", "1/N^2", "10^7/N^2", "1/N^3")
    assert simulate(*known).status == "none"


def test_an_integer_parameter_may_be_a_whole_side_of_a_condition():
    known = (f"{UNIFORM}; k integer", "E(cos(2*pi*k*x)^2)", "piecewise(1, k = 0, 1/2)")
    assert simulate(*known).status == "confirms"


def test_equal_sides_do_not_confirm_a_strict_inequality():
    claim, model = read_claim("E(floor(x)) > 0", read_given(["x ~ exponential(30)"]))
    assert challenge(claim, model, Settings(workers=1))[1].status == "weak"


@pytest.mark.parametrize(
    "known",
    [
        (UNIFORM, "limit(E(sqrt(abs(mean(2*x - 1)))))", "0"),
        (UNIFORM, "pdf(x^2, 1/1000)", "sqrt(1000)/2"),
        (UNIFORM, "E(mean(x) + 30/sqrt(N))", "1/2", "1/sqrt(N)"),
        (UNIFORM, "E(mean(x) + 10^7/N^3)", "1/2", "1/N", "0", "1/N^3"),
        (UNIFORM, "N*(leading(Var(mean(x))) - leading(Var(mean(x))*(1 + 1/N)))*N", "0"),
    ],
    ids=lambda known: known[1],
)
def test_terms_left_out_do_not_fake_a_conflict(known):
    assert simulate(*known).status != "conflicts"


def test_an_event_seen_far_too_often_conflicts_however_rare():
    assert simulate(NORMAL, "P(x > 4)", "1/10^7").status == "conflicts"


@pytest.mark.parametrize("known", [("", "sqrt(2)", "sqrt(2)"), (NORMAL, "E(log(x))", "0")])
def test_nothing_to_measure_says_why(known):
    found = simulate(*known)
    assert (found.status, bool(found.reason), found.estimate) == ("none", True, None)


def test_a_finer_precision_notices_a_smaller_error():
    known, off = (UNIFORM, "E(x^4)", "1/5"), Rational(1005, 1000)
    assert simulate(*known, factor=off).status == "confirms"
    assert simulate(*known, factor=off, precision=0.005).status == "conflicts"


@pytest.mark.parametrize(
    "known",
    [
        ("x ~ exponential(1); N = 4", "error(mean(x))", "1/2"),
        ("x ~ exponential(1); N = 30", "bias(1/mean(x))", "1/29"),
    ],
    ids=["plain", "with controls"],
)
def test_residuals_are_standard_normal(known):
    runs = [simulate(*known, seed=seed) for seed in range(40)]
    residuals = np.array([(run.estimate - run.predicted) / run.error for run in runs])
    assert {run.status for run in runs} == {"confirms"}
    assert stats.kstest(residuals, "norm").pvalue > 0.001
    assert 0.7 < residuals.std() < 1.3


@pytest.mark.parametrize(
    ("says", "given", "rejected"),
    [
        ("E(sin(mean(x))) = 1/2", f"{UNIFORM}; N = 1", True),  # It is 1 - cos(1) = 0.4597.
        ("E(sin(mean(x))) = 0.5", f"{UNIFORM}; N = 1", False),
        ("E(sin(mean(x))) = 0.50", f"{UNIFORM}; N = 1", True),
        ("E(sqrt(svar(x))) = sqrt(Var(x))", NORMAL, True),
        ("E(sqrt(svar(x))) <= sqrt(Var(x))", NORMAL, False),
        ("E(sqrt(svar(x))) >= sqrt(Var(x))", NORMAL, True),
        ("E(sqrt(svar(x))) ~ 2", NORMAL, False),
        ("limit(E(sqrt(svar(x)))) = 1", NORMAL, False),
        ("E(1/mean(x)) = 100", NORMAL, False),
        ("mean(abs(x)) = abs(mean(x))", NORMAL, True),
    ],
)
def test_a_claim_with_no_derivation_is_rejected_only_decisively(says, given, rejected):
    claim, model = read_claim(says, read_given(given.split(";")))
    assert challenge(claim, model, Settings(workers=1))[0] is rejected


def test_a_tolerance_spares_a_loose_figure():
    claim, model = read_claim("E(sin(x)) = 1/2", read_given([UNIFORM]))
    assert not challenge(claim, model, Settings(workers=1), Rational(1, 10))[0]


def test_a_curve_follows_the_known_one():
    (subject, value), model = problem(ANY, "Var(mean(g))", "Var(g)/N")
    points = curve(subject, model, [3, 30, 300], Settings(workers=1))
    assert points.sizes == (3, 30, 300)
    for size, estimate, error in zip(points.sizes, points.estimates, points.errors, strict=True):
        assert abs(estimate - points.predict(value, size)) < 5 * error < 0.15 * estimate


def test_histograms_follow_the_known_laws():
    (mean,), model = problem(NORMAL, "mean(x)")
    bars = histogram(mean, model, 4, Settings())
    expected = np.diff(stats.norm(0, 0.5).cdf(bars.edges)) / np.diff(bars.edges)
    assert (abs(bars.density - expected) < 5 * np.array(bars.errors)).all()
    (mean,), model = problem("x ~ bernoulli(1/2)", "mean(x)")
    bars = histogram(mean, model, 4, Settings())
    assert (bars.discrete, bars.edges) == (True, (0, 0.25, 0.5, 0.75, 1))
    assert bars.density == pytest.approx([math.comb(4, k) / 16 for k in range(5)], abs=0.01)

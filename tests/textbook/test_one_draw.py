"""Claims about one draw as a user types them, with values from tables of integrals or by hand."""

import pytest

from derivations.outcomes import IllPosedError
from mcverify.judging import decide
from mcverify.notation import read_claim, read_given

UNIT, GAUSS = "x ~ uniform(0, 1)", "x ~ normal(0, 1); a real"
ANGLE = "x ~ uniform(0, 2*pi); j integer; k integer"
MODES = "x ~ uniform(0, pi); j positive integer; k positive integer"
GEOMETRIC = UNIT + "; 0 < p < 1; k nonnegative integer"
ROTOR = "x ~ density(exp(b*cos(x)), 0, 2*pi); b > 0"
MILLION = "x ~ normal(0, 1); N = 1000000"


def decided(given, claim):
    return decide(*read_claim(claim, read_given(given.split(";"))))


@pytest.mark.parametrize(
    ("given", "claim"),
    [
        (UNIT, "Var(mean(floor(6*x))) = 35/(12*N)"),
        (UNIT, "E(ceiling(6*x)) = 7/2"),
        (UNIT, "E(mod(7*x, 2)) = 13/14"),
        (UNIT, "quantile(ceiling(6*x), 3/5) = 4"),
        (UNIT, "pdf(mod(3*x, 1), 1/2) = 1"),
        (UNIT, "integral(floor(t), t, 0, 3) = 3"),
        (UNIT, "trapezoid(floor(t), t, 0, 3, 30) = 63/20"),
        (UNIT, "E(asin(x)) = pi/2 - 1"),
        (UNIT, "E(atanh(x)) = log(2)"),
        (UNIT, "E(acosh(1 + x)) = 2*acosh(2) - sqrt(3)"),
        (UNIT, "E(cosh(x)^2) = 1/2 + sinh(2)/4"),
        (UNIT, "E(log(Gamma(x))) = log(2*pi)/2"),
        (UNIT, "E(Si(x)) = Si(1) + cos(1) - 1"),
        (UNIT, "E(x*BesselJ(0, x)) = BesselJ(1, 1)"),
        (UNIT, "E(log(x/(1 - x))^2) = pi^2/3"),
        (UNIT, "E(im(1/(x + I))) = -pi/4"),
        (UNIT, "E(sqrt(1 + I*x)) = 2*((1 + I)^(3/2) - 1)/(3*I)"),
        (GAUSS, "E(cosh(a*x)) = exp(a^2/2)"),
        (GAUSS, "E(x*tanh(x)) = E(1 - tanh(x)^2)"),  # Stein's identity
        ("x ~ density(1/cosh(x), -oo, oo)", "Var(x) = pi^2/4"),
        ("x ~ poisson(3)", "P(mod(x, 2) = 0) = (1 + exp(-6))/2"),
        ("x ~ beta(a, b)", "Cov(log(x), log(1 - x)) = -polygamma(1, a + b)"),
        ("x ~ student(f)", "E(log(1 + x^2/f)) = digamma((f + 1)/2) - digamma(f/2)"),
        ("x ~ normal(m, s)", "quantile(mean(x), q) = m + s*sqrt(2/N)*erfinv(2*q - 1)"),
        ("x ~ exponential(r)", "Var(floor(x)) = exp(r)/(exp(r) - 1)^2"),
        ("x ~ exponential(r)", "E(ceiling(2*x)) = 1/(1 - exp(-r/2))"),
        ("x ~ exponential(r)", "Cov(floor(x), mod(x, 1)) = 0"),
        ("x ~ exponential(r)", "P(2*floor(x) <= 3) = 1 - exp(-2*r)"),
        ("x ~ poisson(3)", "P(ceiling(x/2) <= 1) = 17/2*exp(-3)"),
        (GEOMETRIC, "P(floor(log(x)/log(1 - p)) = k) = p*(1 - p)^k"),
        (ROTOR, "E(cos(x)) = BesselI(1, b)/BesselI(0, b)"),
        (ROTOR, "E(sin(x)^2) = E(cos(x))/b"),  # by parts
        ("x ~ density(exp(2*cos(x)), 0, pi)", "E(cos(x)) = 0.69777"),
        ("x ~ gamma(1/1000, 1)", "E(log(x)) = digamma(1/1000)"),
        ("x ~ poisson(l); k nonnegative integer", "P(x = k) = exp(-l)*l^k/k!"),
        ("x ~ binomial(n, p)", "P(x >= 2) = 1 - (1 - p)^n - n*p*(1 - p)^(n - 1)"),
        (GAUSS, "E(erf(x)*(x < 0)) = -atan(sqrt(2))/pi"),
        (GAUSS, "P(a*x = 0) = (a = 0)"),
        (MILLION, "E(sqrt(svar(x))) = 0.999999750000"),  # 1 - 1/(4 N) - 7/(32 N^2)
        (MILLION, "E(log(svar(x))) = -0.00000100000"),  # -1/N - 4/(3 N^2)
        (MILLION, "P(svar(x) > 1) = 0.49981"),  # 1/2 - 1/(3 sqrt(pi N))
        (ANGLE, "E(cos(k*x)) = (k = 0)"),
        (MODES, "E(sin(j*x)*sin(k*x)) = (j = k)/2"),
        (MODES + "; j < k", "Cov(cos(j*x), cos(k*x)) = 0"),
        ("x ~ bernoulli(p)", "Var(x) > 0"),
        ("x ~ binomial(3, p); p <= 1", "P(x = 3) > 0"),
    ],
)
def test_true_claims_are_verified(given, claim):
    assert decided(given, claim).holds is True


@pytest.mark.parametrize(
    ("given", "claim"),
    [
        (ANGLE, "E(exp(I*k*x)) = 0"),
        (ANGLE, "E(cos(k*x)^2) = 1/2"),
        (MODES, "Cov(cos(j*x), cos(k*x)) = 0"),
        (MODES, "integral(sin(j*t)*sin(k*t), t, 0, pi) = 0"),
        (UNIT, "E(cos(2*pi*(N - 3)*x)) = 0"),
        ("x ~ bernoulli(p); 0 <= p <= 1", "Var(x) > 0"),
        ("x ~ binomial(3, p); p <= 1", "P(x = 0) > 0"),
    ],
)
def test_a_claim_that_fails_at_one_value_is_refuted(given, claim):
    assert decided(given, claim).holds is False


@pytest.mark.parametrize(
    ("given", "function"), [(UNIT, "Gamma(x)"), (UNIT, "cot(x)"), (GAUSS, "cosh(x^2)")]
)
def test_a_divergent_mean_is_found(given, function):
    diagnosis = decided(given, f"E({function}) = 1").diagnosis
    assert [remark.code for remark in diagnosis] == ["no-moment"]


def test_zero_to_a_count_is_no_division_by_zero():
    assert decided("x ~ poisson(l)", "E(0^x) = exp(-l)").holds is not False


@pytest.mark.parametrize("function", ["zeta(2*x)", "digamma(2*x - 1)"])
def test_a_pole_of_a_special_function_is_not_integrated_across(function):
    assert decided(UNIT, f"E({function}) = 0").derived is None


@pytest.mark.parametrize("function", ["asin(2*x)", "atanh(2*x)", "acosh(2*x)"])
def test_an_inverse_function_beyond_its_domain_is_ill_posed(function):
    with pytest.raises(IllPosedError):
        decided(UNIT, f"E({function}) = 0")

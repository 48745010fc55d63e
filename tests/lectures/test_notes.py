"""One run of the four lectures, against figures worked out by exact integration or enumeration."""

from pathlib import Path

import pytest
from sympy import Rational, sqrt

import mcverify
from derivations.approximate import with_estimates
from derivations.operators import N
from mcverify import files, records
from mcverify.lectures import errata

ERRATA_PAGE = Path(__file__).parents[2] / "docs" / "errata.md"

NOTHING_TO_MEASURE = {
    "inverse-power-infinite-bias",
    "inverse-power-infinite-variance",
    "cauchy-no-variance",
    "cauchy-no-mean",
}
SQUARE_ROOTS = [
    "correlated-ratio-error",
    "correlated-ratio-independent",
    "anticorrelated-ratio-error",
    "anticorrelated-ratio-independent",
]

# id: the derived value's constant, to the figures known, and the power of 1/N that it multiplies.
FIGURES = {
    "gaussian-integral": ("0.8820813908", "0"),
    "density-flat": ("0.6893237", "1/2"),
    "density-linear": ("0.4482158", "1/2"),
    "density-exponential": ("0.2659983", "1/2"),
    "density-steep": ("0.1864462", "1/2"),
    "density-gain": ("13.669", "0"),
    "five-dim-sampling-rate": ("4.23033", "1/2"),
    "five-dim-error-3": ("0.271", "0"),
    "five-dim-error-4": ("0.132", "0"),
    "five-dim-error-5": ("0.076", "0"),
    "five-dim-error-6": ("0.048", "0"),
    "five-dim-error-7": ("0.033", "0"),
    "five-dim-error-10": ("0.013", "0"),
    "convex-overestimate": ("0.49", "0"),
    "kink-bias": ("0.6247209", "1/4"),
    "correlated-ratio-independent": ("1.40023", "1/2"),
    "correlated-ratio-worst": ("1.97378", "1/2"),
    "correlated-ratio-independent-excess": ("6.9", "0"),
    "correlated-ratio-worst-excess": ("9.8", "0"),
    "anticorrelated-ratio-error": ("2.34013", "1/2"),
    "anticorrelated-ratio-independent": ("1.88562", "1/2"),
    "delete-one-inverse-power": ("344.5", "1"),
    "delete-one-recentred": ("28.4", "1"),
    "variance-bound-2-q975": ("1018.258", "0"),
    "student-difference-16-4": ("0.072", "0"),
    "student-difference-4-4": ("0.030", "0"),
}
CLOSED_FORMS = {
    "inverse-power-series": (
        625 + 100000 / (9 * N) + 58400000 / (351 * N**2) + 43624000000 / (17901 * N**3)
    ),
    "inverse-power-relative-error": 16 / (3 * sqrt(N)),
    "inverse-power-crossing": 100 / (9 * N),
    "square-bias": 1 / (3 * N),
    "square-bias-100": Rational(1, 300),
    "halves-at-zero": 4 * N / (2 * N - Rational(6, 5)),  # the excess kurtosis is -6/5
    "correlated-ratio-series": (
        Rational(4, 5) - 6 / (35 * N) - 4122 / (13475 * N**2) - 909954 / (1226225 * N**3)
    ),
    "correlated-ratio-error": 8 * sqrt(7) / (105 * sqrt(N)),
    "anticorrelated-ratio-worst": 8 / (3 * sqrt(N)),
}


@pytest.fixture(scope="module")
def results():
    return {result.id: result for result in mcverify.check(files.lectures())}


def test_every_verdict_is_the_expected_one(results):
    assert [str(result) for result in results.values() if not result.as_expected] == []
    assert {result.verdict for result in results.values()} == {"verified", "refuted"}


def test_everything_but_an_infinite_moment_is_simulated(results):
    unmeasured = {name for name, result in results.items() if result.simulation.status == "none"}
    assert unmeasured == NOTHING_TO_MEASURE


def test_nine_in_ten_simulations_confirm(results):
    statuses = [r.simulation.status for r in results.values() if r.simulation.status != "none"]
    assert "conflicts" not in statuses
    assert statuses.count("confirms") >= 0.9 * len(statuses)


@pytest.mark.parametrize("name", SQUARE_ROOTS)
def test_the_printed_ratio_constants_are_square_roots(results, name):
    assert results[name].verdict == "refuted"
    assert [remark.code for remark in results[name].diagnosis] == ["square-root"]


@pytest.mark.parametrize("name", FIGURES)
def test_derived_constants_against_reference_figures(results, name):
    figure, power = FIGURES[name]
    half_unit = 0.5 * 10 ** -len(figure.partition(".")[2])
    constant = with_estimates(results[name].derived.expression) * N ** Rational(power)
    for size in (100, 10_000):
        assert float(constant.subs(N, size)) == pytest.approx(float(figure), abs=half_unit)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_derived_values_against_closed_forms(results, name):
    assert (results[name].derived.expression - CLOSED_FORMS[name]).cancel() == 0


def test_the_relative_bias_is_over_the_function_of_the_mean(results):
    assert results["inverse-power-relative-bias"].correction.derived.expression == 160 / (9 * N)


@pytest.mark.parametrize(
    ("name", "threshold"), [("inverse-power-series", 16), ("inverse-power-relative-error", 32)]
)
def test_the_inverse_power_is_singular_at_small_sizes(results, name, threshold):
    messages = [caveat.message for caveat in results[name].caveats if caveat.code == "singular"]
    assert any(f"N > {threshold}" in message for message in messages)


def test_the_errata_page_is_current(results):
    page = errata.page(map(records.of_result, results.values()))
    assert ERRATA_PAGE.read_text(encoding="utf-8") == page, errata.__doc__


def test_no_errata_page_is_written_from_an_unexpected_verdict(results):
    spoilt = records.of_result(results["error-of-mean"]) | {"as_expected": False}
    with pytest.raises(ValueError, match="error-of-mean"):
        errata.page([*map(records.of_result, results.values()), spoilt])

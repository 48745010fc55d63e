import numpy as np
import pytest
from scipy.signal import lfilter

from numerics.autocorrelation import autocovariance, correlation


def chains(coefficients, shape):
    """Autoregressive chains with unit innovations, past their start."""
    noise = np.random.default_rng(0).normal(size=(*shape[:-1], shape[-1] + 2000))
    return lfilter([1], [1, *(-c for c in coefficients)], noise)[..., 2000:]


@pytest.mark.parametrize(
    ("size", "lags"), [(2, 1), (5, 0), (9, 8), (103, 8), (1000, 256), (1000, 999), (140_001, 300)]
)
def test_autocovariance_against_its_definition(size, lags):
    x = np.random.default_rng(0).normal(size=size)
    expected = [x[: size - t] @ x[t:] / size for t in range(lags + 1)]
    assert autocovariance(x, lags) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(("rho", "size"), [(-0.9, 5000), (-0.5, 2000), (0.5, 2000), (0.9, 10_000)])
def test_tau_and_both_error_bars_against_ar1(rho, size):
    measured = [correlation(x) for x in chains([rho], (300, size))]
    taus, errors = np.array([(m.tau_int, m.error) for m in measured]).T
    assert taus.mean() == pytest.approx((1 + rho) / (1 - rho) / 2, abs=4 * taus.std() / 300**0.5)
    assert np.mean([m.tau_int_error for m in measured]) == pytest.approx(taus.std(), rel=0.2)
    claimed = np.mean([m.error * m.relative_error_of_error for m in measured])
    assert claimed == pytest.approx(errors.std(), rel=0.2)


def test_an_oscillating_correlation_is_followed_past_its_nodes():
    # x(t) = -0.8 x(t - 2) + noise has rho(1) = 0 and tau = 1/2 - 0.8/1.8.
    measured = correlation(chains([0, -0.8], (200_000,)))
    assert measured.tau_int == pytest.approx(1 / 18, abs=4 * measured.tau_int_error)
    assert measured.tau_int_error < 0.005


def test_a_faint_slow_mode_is_found():
    # A chain with rho = 0.99 carries 1/101 of the variance, and adds 99/101 to tau.
    slow = chains([0.99], (10**6,)) * (1 - 0.99**2) ** 0.5
    measured = correlation(0.1 * slow + np.random.default_rng(1).normal(size=10**6))
    assert measured.tau_int == pytest.approx(0.5 + 99 / 101, rel=0.15)


@pytest.mark.parametrize("size", [2, 3, 8, 9, 100, 1001])
def test_tau_stays_positive_when_the_series_cancels_itself(size):
    noise = np.random.default_rng(0).normal(size=size + 1)
    for series in (np.diff(noise), (-1.0) ** np.arange(size)):
        assert 0 < correlation(series).tau_int <= 0.5


@pytest.mark.parametrize("scale", [1e-300, 1.0, 1e295])
def test_offset_and_scale_cost_no_digits(scale):
    scale = 2.0 ** round(np.log2(scale))
    assert correlation(scale * np.array([1e12 - 1, 1e12, 1e12 + 1])).sd == scale


def test_a_constant_has_no_correlation():
    assert correlation(np.full(1000, 0.1)) is None

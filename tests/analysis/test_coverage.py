"""Over seeded AR(1) chains, one error bar either side must cover the truth 68% of the time."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from mcverify.analysis import analyze
from numerics import jackknife
from numerics.autocorrelation import correlation, suitable_blocks

CHAINS = 600
ONE_SIGMA = math.erf(1 / math.sqrt(2))


def errors(y, z):
    """Those of mean(y) and mean(y)/mean(z), without the algebra that `analyze` does first."""
    blocks = suitable_blocks(correlation(y / y.mean() - z / z.mean()), y.size)
    partials = jackknife.leave_out_means(y, blocks) / jackknife.leave_out_means(z, blocks)
    variance = jackknife.variance(partials - y.mean() / z.mean(), y.size)
    return correlation(y).error, math.sqrt(variance)


@pytest.mark.parametrize(
    ("rho", "size"), [(-0.5, 2000), (0, 1000), (0.5, 2000), (0.9, 10_000), (0.99, 60_000)]
)
def test_a_mean_and_a_ratio(rho, size):
    rng = np.random.default_rng(0)
    covered = []
    for chain in range(CHAINS):
        noise = rng.normal(size=(2, size))
        noise[:, 1:] *= math.sqrt(1 - rho**2)
        first, second = lfilter([1], [1, -rho], noise)
        y, z = 3 + first, 2 + 0.6 * first + 0.8 * second
        bars = errors(y, z)
        if chain < 5:
            analysis = analyze({"y": y, "z": z}, "mean(y)/mean(z)")
            assert (analysis.columns["y"].error, analysis.results[0].error) == pytest.approx(bars)
        covered.append(np.abs([y.mean() - 3, y.mean() / z.mean() - 1.5]) < bars)
    allowed = 3 * math.sqrt(ONE_SIGMA * (1 - ONE_SIGMA) / CHAINS)
    assert np.mean(covered, axis=0) == pytest.approx([ONE_SIGMA] * 2, abs=allowed)

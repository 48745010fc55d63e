"""Over seeded AR(1) chains, one error bar either side must cover the truth 68% of the time."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from mcverify.analysis.estimation import estimate
from mcverify.analysis.summary import summarise
from mcverify.notation import data_scope, read_expression

CHAINS = 300
ONE_SIGMA = math.erf(1 / math.sqrt(2))


@pytest.mark.parametrize(
    ("rho", "size"), [(-0.5, 2000), (0, 1000), (0.5, 2000), (0.9, 10_000), (0.99, 60_000)]
)
def test_a_mean_and_a_ratio(rho, size):
    scope = data_scope("yz")
    ratio = read_expression("mean(y)/mean(z)", scope)[0]
    rng = np.random.default_rng(0)
    scores = []
    for _ in range(CHAINS):
        noise = rng.normal(size=(2, size))
        noise[:, 1:] *= math.sqrt(1 - rho**2)
        first, second = lfilter([1], [1, -rho], noise)
        y, z = 3 + first, 2 + 0.6 * first + 0.8 * second
        column = summarise("y", y)[0]
        columns = {scope.draws["y"]: y, scope.draws["z"]: z}
        result = estimate("ratio", ratio, columns, size, None)[0]
        scores.append([(column.mean - 3) / column.error, (result.estimate - 1.5) / result.error])
    covered = (np.abs(scores) < 1).mean(axis=0)
    allowed = 3 * math.sqrt(ONE_SIGMA * (1 - ONE_SIGMA) / CHAINS)
    assert covered == pytest.approx([ONE_SIGMA] * 2, abs=allowed)

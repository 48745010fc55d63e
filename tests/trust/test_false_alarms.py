"""True values do not conflict, whatever the seed: a slice of ``benchmarks.false_alarms``."""

import numpy as np
from scipy.stats import kstest

from benchmarks.false_alarms import QUANTITIES, repeated, residuals

UNTRUSTWORTHY = ["heavy: wide lognormal", "heavy: no variance", "rare: a large outcome"]


def test_no_kind_of_measurement_conflicts_and_the_residuals_are_normal():
    runs = {kind: repeated(kind, 2) for kind in QUANTITIES}
    assert [kind for kind in runs if any(run.status == "conflicts" for run in runs[kind])] == []
    assert {run.status for kind in UNTRUSTWORTHY for run in runs[kind]} == {"weak"}
    z = np.concatenate([residuals(some) for some in runs.values()])
    assert len(z) > len(runs)
    assert abs(z).max() < 4.5
    assert kstest(z, "norm").pvalue > 1e-4

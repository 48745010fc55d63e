"""The control variates have mean zero exactly: checked by listing every possible sample."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from sympy import Symbol

from mcverify.simulation import compile_formula
from numerics.confidence import MISS, binomial_bounds
from numerics.controls import Controls, products
from numerics.evaluation import evaluate
from numerics.formula import Builder

VALUES, CHANCES = np.array([0.0, 1, 4]), np.array([1 / 2, 1 / 3, 1 / 6])


@pytest.mark.parametrize(("size", "blocks"), [(3, 3), (6, 2), (8, 4)])
def test_every_control_has_mean_zero(size, blocks):
    x = Symbol("x", real=True)
    features = np.array([VALUES - 1, VALUES**2 - 3])
    moments = {m: features[list(m)].prod(axis=0) @ CHANCES for p in products(2, 5) for m in p}
    controls = Controls(compile_formula(x - 1, x**2 - 3, per_draw=True), products(2, 5), moments)
    build = Builder()
    steps = controls.on_sample(build, size) + controls.on_blocks(build, size, blocks, 5, [1])
    samples = np.array(list(product(range(3), repeat=size)))
    values = np.array(evaluate(build.program(steps), {"x": VALUES[samples]}))
    weights = CHANCES[samples].prod(axis=1)
    assert (abs(values @ weights) < 1e-12 * (abs(values) @ weights)).all()


@pytest.mark.parametrize("trials", [40, 5000, 10**5, 10**9])
@pytest.mark.parametrize("share", [1e-6, 0.02, 0.41, 0.9])
def test_binomial_bounds_hold_the_exact_tails(trials, share):
    hits = round(share * trials)
    low, high = binomial_bounds(hits, trials)
    assert MISS / 1000 < stats.binom.cdf(hits, trials, high) < MISS / 2 * 1.001
    assert not hits or MISS / 1000 < stats.binom.sf(hits - 1, trials, low) < MISS / 2 * 1.001

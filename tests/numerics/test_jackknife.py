from itertools import product

import numpy as np
import pytest

from numerics import jackknife


@pytest.mark.parametrize(("size", "blocks"), [(12, 12), (12, 4), (10, 3), (11, 2), (7, 6)])
def test_means_against_deleting_each_block(size, blocks):
    values = np.random.default_rng(0).normal(size=(2, 3, size))
    parts = np.array_split(np.arange(size), blocks)
    inside = np.stack([values[..., part].mean(-1) for part in parts], axis=-1)
    outside = np.stack([np.delete(values, part, -1).mean(-1) for part in parts], axis=-1)
    assert jackknife.block_means(values, blocks) == pytest.approx(inside)
    assert jackknife.leave_out_means(values, blocks) == pytest.approx(outside)


@pytest.mark.parametrize("blocks", range(2, 8))
def test_no_bias_is_left_for_any_blocks_by_enumeration(blocks):
    # Seven fair draws of 0 or 2: the squared mean should average 1, and Var(mean) is 1/7.
    samples = np.array(list(product([0.0, 2.0], repeat=7)))
    means, partials = samples.mean(-1), jackknife.leave_out_means(samples, blocks)
    assert jackknife.corrected(means**2, partials**2, 7).mean() == pytest.approx(1)
    assert jackknife.variance(partials - means[:, None], 7).mean() == pytest.approx(1 / 7)


def test_more_blocks_than_draws_are_refused():
    with pytest.raises(ValueError, match="3 draws into 4 blocks"):
        jackknife.block_means(np.ones(3), 4)

"""The jackknife, in O(N), along the last axis of arrays with any leading axes of replicas.

A sample is cut into consecutive blocks whose sizes differ by at most one, so no draw is left
out. Unequal blocks are weighted as in the delete-m jackknife of Busing, Meijer and van der
Leeden, which removes the 1/N bias whatever the sizes and is the usual one when they are equal.

Partial estimates enter as *deviations* from the estimate on the whole sample. They differ from
it by O(1/N) only, so a caller who can compute the deviations directly loses no digits.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def block_sizes(size: int, blocks: int) -> int | NDArray[np.intp]:
    """The number of draws in each block: one integer if they are all equal.

    >>> block_sizes(2390, 10), block_sizes(10, 3)
    (239, array([4, 3, 3]))
    """
    if not 1 <= blocks <= size:
        raise ValueError(f"cannot cut {size} draws into {blocks} blocks")
    short, longer = divmod(size, blocks)
    return np.repeat([short + 1, short], [longer, blocks - longer]) if longer else short


def block_sums(values: Array, blocks: int) -> Array:
    """The sum over each block."""
    *replicas, size = values.shape
    sizes = block_sizes(size, blocks)
    if blocks == size:
        return values.astype(np.float64, copy=False)
    if isinstance(sizes, int):
        rows = values.reshape(*replicas, blocks, sizes).astype(np.float64, copy=False)
        # NumPy's pairwise sum is the more accurate on long rows, and slow on short ones.
        return rows.sum(axis=-1) if sizes > 128 else np.einsum("...i->...", rows)
    return np.add.reduceat(values, np.cumsum(sizes) - sizes, axis=-1, dtype=np.float64)


def block_means(values: Array, blocks: int) -> Array:
    """The mean of each block.

    >>> block_means(np.arange(10.0), 3)
    array([1.5, 5. , 8. ])
    """
    return block_sums(values, blocks) / block_sizes(values.shape[-1], blocks)


def leave_out_means(values: Array, blocks: int) -> Array:
    """For each block, the mean of all the other blocks.

    >>> leave_out_means(np.array([1.0, 2.0, 6.0]), 3)
    array([4. , 3.5, 1.5])
    """
    size = values.shape[-1]
    sums = block_sums(values, blocks)
    return (sums.sum(axis=-1, keepdims=True) - sums) / (size - block_sizes(size, blocks))


def leave_out_deviations(centred: Array, blocks: int, size: int) -> Array:
    """How far the mean of `size` draws moves when each of these blocks of them is left out.

    The draws are given less that mean, and may be just a stretch of the sample.

    >>> leave_out_deviations(np.array([-2.0, -1.0]), 2, size=3)
    array([1. , 0.5])
    """
    return block_sums(centred, blocks) / (block_sizes(centred.shape[-1], blocks) - size)


def bias(deviations: Array, size: int | None = None) -> Array:
    """The estimated bias, from the partial estimates less the estimate on the whole sample.

    `size` is the number of draws; it is needed only if the blocks are unequal.
    """
    blocks = deviations.shape[-1]
    size = size or blocks
    return (deviations * (1 - block_sizes(size, blocks) / size)).sum(axis=-1)


def corrected(estimate: Array, partials: Array, size: int | None = None) -> Array:
    """The estimate less its bias: n T - (n - 1) avg(partials) for n equal blocks.

    The squared mean of 1, 2, 6 is 9, and the unbiased estimate is 20/3:

    >>> print(corrected(np.array(9.0), np.array([4, 3.5, 1.5]) ** 2).round(4))
    6.6667
    """
    return estimate - bias(partials - estimate[..., np.newaxis], size)


def variance(deviations: Array, size: int | None = None) -> Array:
    """The estimated variance: (n - 1) times the mean square spread of n partial estimates.

    Equal blocks need no origin, so the partial estimates may stand in for their deviations.

    >>> print(variance(np.array([4, 3.5, 1.5])).round(4))
    2.3333
    """
    blocks = deviations.shape[-1]
    size = size or blocks
    if size % blocks == 0:
        return (blocks - 1) * deviations.var(axis=-1)
    rest = size / block_sizes(size, blocks) - 1
    spread = rest * deviations - bias(deviations, size)[..., np.newaxis]
    return (spread * spread / rest).mean(axis=-1)

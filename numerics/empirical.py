"""The empirical distribution function of a sample, and its peaked form."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


def distribution(sample: ArrayLike, points: ArrayLike) -> NDArray[np.float64]:
    """The fraction of the sample that is at most each point.

    >>> distribution([3, 1, 2, 2], [0, 1, 2, 2.5, 3])
    array([0.  , 0.25, 0.75, 0.75, 1.  ])
    """
    ordered = np.sort(np.asarray(sample), axis=None)
    if not ordered.size or np.isnan(ordered[-1]):
        raise ValueError("the sample is empty or holds a NaN")
    return np.asarray(np.searchsorted(ordered, np.asarray(points), side="right") / ordered.size)


def peaked_distribution(sample: ArrayLike, points: ArrayLike) -> NDArray[np.float64]:
    """F up to the median and 1 - F beyond, so that a height q cuts off both tails of weight q.

    >>> peaked_distribution([1, 2, 3, 4], [0, 1, 2, 3, 4])
    array([0.  , 0.25, 0.5 , 0.25, 0.  ])
    """
    below = distribution(sample, points)
    return np.minimum(below, 1 - below)

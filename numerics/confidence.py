"""Intervals so wide that a whole run of checks almost never leaves one."""

from __future__ import annotations

import math
from bisect import bisect

Z = 6.11
"""Standard deviations to each side. A normal variable lies beyond them with chance `MISS`."""

MISS = math.erfc(Z / math.sqrt(2))
"""1e-9: so 100,000 looks, at 20 for each of 5,000 claims, raise a false alarm with chance 1e-4."""

FEWEST_EFFECTIVE = 50
"""Replicas that must share the fourth moment between them before an error bar is believed."""


def widened(skewness: float, effective: float) -> float:
    """What takes the place of `Z` for a mean with this skewness and an estimated variance.

    These are the first Cornish-Fisher terms of Student's ratio, taken on the worse side.

    >>> widened(0, math.inf), round(widened(0.1, 100), 1)
    (6.11, 7.7)
    """
    return Z + abs(skewness) * (2 * Z**2 + 1) / 6 + (Z**3 + Z) / (8 * effective)


def binomial_bounds(hits: int, trials: int) -> tuple[float, float]:
    """Bounds on a probability that fail with chance `MISS` at most, however rare the event.

    They are Clopper and Pearson's. With thousands of hits and misses, the corrected normal
    interval contains theirs and is barely wider, and SciPy need not be loaded.

    >>> [f"{bound:.2g}" for bound in binomial_bounds(0, 10**6)]
    ['0', '2.1e-05']
    """
    p, rarer = hits / trials, min(hits, trials - hits)
    if rarer >= 2000:
        reach = widened(rarer**-0.5, rarer) * math.sqrt(p * (1 - p) / trials) + 1 / trials
        return p - reach, p + reach
    return _least(hits, trials), 1 - _least(trials - hits, trials)


def rank_bounds(count: int, level: float) -> tuple[int, int]:
    """The ranks, from 1, of order statistics that enclose a quantile but with chance `MISS`.

    A rank of 0, or of one more than the count, means that no value is far enough out.

    >>> rank_bounds(100, 0.5), rank_bounds(100, 0.9)
    ((20, 81), (68, 101))
    """
    outside = count * min(level, 1 - level)
    if outside >= 500:
        reach = widened(outside**-0.5, outside) * math.sqrt(count * level * (1 - level)) + 1
        return math.floor(count * level - reach), math.ceil(count * level + reach)
    from scipy.special import bdtr

    def rank(q: float) -> int:
        return bisect(range(count + 1), MISS / 2, key=lambda k: bdtr(k, count, q))

    return rank(level), count + 1 - rank(1 - level)


def _least(hits: int, trials: int) -> float:
    """The least probability that can give so many hits, by bisection on its logit.

    SciPy's own inverse of the beta function is far out for some large arguments.
    """
    if not hits:
        return 0.0
    from scipy.special import betainc, expit

    low, high = -80.0, 40.0
    for _ in range(45):
        middle = (low + high) / 2
        too_small = betainc(hits, trials - hits + 1, expit(middle)) < MISS / 2
        low, high = (middle, high) if too_small else (low, middle)
    return float(expit(low))

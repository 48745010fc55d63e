"""Tests on means and error bars of normal data, as in Berg's lecture.

Each test returns Q: the probability that chance alone gives a discrepancy at least as large, in
either direction. An *error* is the error bar of a mean, and a *size* the number of data behind it.
"""

from __future__ import annotations

import math


def gaussian_difference(difference: float, errors: tuple[float, float]) -> float:
    """Q for the difference of two independent means whose errors are known exactly.

    >>> round(gaussian_difference(1.2 - 1.0, (0.1, 0.1)), 2)
    0.16
    """
    _require_errors(errors)
    return math.erfc(abs(difference) / math.hypot(*errors) / math.sqrt(2))


def student_difference(
    difference: float, errors: tuple[float, float], sizes: tuple[int, int]
) -> float:
    """Q for the difference of two means with estimated errors, if the data have equal variances.

    >>> round(student_difference(1.2 - 1.0, (0.05, 0.05), (16, 4)), 3)
    0.072
    """
    from scipy.special import stdtr

    _require_errors(errors)
    freedoms = [_freedom(size) for size in sizes]
    roots = (e * math.sqrt(n * f) for e, n, f in zip(errors, sizes, freedoms, strict=True))
    pooled = math.hypot(*roots) * math.sqrt((1 / sizes[0] + 1 / sizes[1]) / sum(freedoms))
    return float(2 * stdtr(float(sum(freedoms)), -abs(difference) / pooled))


def variance_ratio(errors: tuple[float, float], sizes: tuple[int, int]) -> float:
    """Q of the F test: whether the data behind two error bars have the same variance.

    >>> round(variance_ratio((1.0, 1.0), (16, 8)), 2)
    0.36
    """
    from scipy.special import fdtr, fdtrc

    _require_errors(errors)
    first, second = (float(_freedom(size)) for size in sizes)
    quotient = errors[0] / errors[1] if errors[1] else math.inf
    ratio = quotient * quotient * sizes[0] / sizes[1]
    return min(1.0, 2 * float(min(fdtr(first, second, ratio), fdtrc(first, second, ratio))))


def student_confidence(width: float, size: int) -> float:
    """The probability that the mean of `size` data is within `width` estimated errors of the truth.

    >>> round(student_confidence(2, 16), 5)
    0.93605
    """
    from scipy.special import stdtr

    return float(1 - 2 * stdtr(float(_freedom(size)), -abs(width)))


def variance_limit(probability: float, size: int) -> float:
    """The confidence limit below which the true variance lies, in units of the estimated one.

    Its square root is the limit for the error bar: the error of the error bar.

    >>> [round(variance_limit(q, 16), 3) for q in (0.025, 0.975)]
    [0.546, 2.395]
    """
    from scipy.special import chdtri

    if not 0 < probability < 1:
        raise ValueError("the probability must lie between 0 and 1")
    freedom = float(_freedom(size))
    return float(freedom / chdtri(freedom, probability))


def _freedom(size: int) -> int:
    if size < 2:
        raise ValueError(f"an estimated error needs at least 2 data, not {size}")
    return size - 1


def _require_errors(errors: tuple[float, float]) -> None:
    if not all(0 <= error < math.inf for error in errors):
        raise ValueError("an error must be finite and not negative")
    if not any(errors):
        raise ValueError("both errors are zero, so there is nothing to test")

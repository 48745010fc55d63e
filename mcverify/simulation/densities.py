"""The density of an estimator at one point, from how often it falls near there."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from sympy import And, Eq, Expr, Float

from derivations.operators import indicator
from numerics.errors import UnmeasurableError

if TYPE_CHECKING:
    from mcverify.simulation.translation import Translation

LOOK = 4096
"""Replicas in which to see where an estimator's values lie."""


def atoms(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The values that recur, up to rounding, and the share of each.

    >>> atoms(np.array([0.1 + 0.2, 0.3, 0.5, 0.7]))
    (array([0.3]), array([0.5]))
    """
    ordered = np.sort(values)
    slack = 1e-13 * (abs(ordered) + abs(np.diff(np.quantile(ordered, [0.1, 0.9]))))
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > slack)
    counts = np.diff(starts, append=len(ordered))
    return ordered[starts[counts > 1]], counts[counts > 1] / len(ordered)


def is_discrete(values: NDArray[Any]) -> bool:
    """Whether nearly all the values recur."""
    return bool(atoms(values)[1].sum() > 0.8)


def density_at(translation: Translation, estimator: Expr, point: Expr) -> Expr:
    """``pdf(T, y)``: the chance of y if T is discrete, else that of a window over its width.

    What curvature, a kink or a jump adds to the window is measured with one twice as wide.
    """
    point = Float(float(translation.number(point)))
    estimator, size = translation.sampled(estimator)
    values = translation.bench.glance(estimator, size, LOOK)
    if is_discrete(values) or np.isclose(atoms(values)[0], float(point), 1e-12, 1e-12).any():
        return translation.design.frequency(indicator(Eq(estimator, point, evaluate=False)), size)
    low, high = np.quantile(values, [0.25, 0.75])
    nearest = np.quantile(abs(values - float(point)), 0.04)
    width = float(min(nearest, (high - low) / 20) * (translation.bench.precision / 0.05))
    if not width > 0:
        raise UnmeasurableError("the estimator has no density to measure")
    far_left, left, right, far_right = (
        translation.design.mean(indicator(And(estimator > start, estimator <= start + width)), size)
        / width
        for start in (point + k * width for k in (-2, -1, 0, 1))
    )
    translation.design.doubts.append((far_left + far_right - left - right) / 2)
    translation.design.doubts.append((3 * (right - left) - (far_right - far_left)) / 4)
    return (left + right) / 2

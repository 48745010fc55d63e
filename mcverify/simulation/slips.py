"""The mistakes that code for an estimator commonly makes, each as the estimator that results."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Abs, Expr, S, sqrt

from derivations.operators import N, SampleCovariance, SampleVariance
from derivations.outcomes import Remark

Array = NDArray[Any]

SAME = 1e-5
"""Relative differences below this are rounding, even in single precision."""

_SHRINK = (N - 1) / N


def _with_divisor_n(estimator: Expr) -> Expr:
    spreads = estimator.atoms(SampleVariance, SampleCovariance)
    return estimator.xreplace({node: node * _SHRINK for node in spreads})


def _without_covariance(estimator: Expr) -> Expr:
    return estimator.xreplace(dict.fromkeys(estimator.atoms(SampleCovariance), S.Zero))


_SLIPS: tuple[tuple[str, str, Callable[[Expr], Expr]], ...] = (
    ("n-minus-one", "divides by N where N - 1 is meant (NumPy needs ddof=1)", _with_divisor_n),
    ("no-covariance", "leaves out the covariance", _without_covariance),
    ("n-minus-one", "is too small by the factor (N - 1)/N", lambda t: t * _SHRINK),
    ("n-minus-one", "is too large by the factor N/(N - 1)", lambda t: t / _SHRINK),
    ("n-minus-one", "is too small by the factor sqrt((N - 1)/N)", lambda t: t * sqrt(_SHRINK)),
    ("n-minus-one", "is too large by the factor sqrt(N/(N - 1))", lambda t: t / sqrt(_SHRINK)),
    ("sign", "has the wrong sign", lambda t: -t),
    ("squared", "gives the square of the estimator", lambda t: t**2),
    ("square-root", "gives the square root of the estimator", lambda t: sqrt(Abs(t))),
    ("power-of-n", "is too large by the factor N", lambda t: t * N),
    ("power-of-n", "is too large by the factor sqrt(N)", lambda t: t * sqrt(N)),
)


def mistaken(estimator: Expr) -> list[Expr]:
    """The estimator with each slip in turn."""
    slipped = (slip(estimator) for *_, slip in _SLIPS)
    return [S.NaN if e.has(S.ComplexInfinity) else e for e in slipped]


def alike(first: Array, second: Array) -> bool:
    """Whether two rows of values are equal but for rounding."""
    return bool(np.allclose(first, second, SAME, SAME * np.median(abs(first))))


def name_slip(theirs: Array, ours: Array, slipped: Array) -> tuple[Remark, ...]:
    """The slip whose values, a row of `slipped`, the function has on every sample."""
    for (code, does, _), values in zip(_SLIPS, slipped, strict=True):
        if alike(theirs, values):
            return (Remark(code, f"the function {does}"),)
    factor = float(theirs @ ours / (ours @ ours or 1))
    if alike(theirs, factor * ours):
        return (Remark("factor", f"the function is {factor:.6g} times the estimator"),)
    return ()

"""One column on its own: its mean, its autocorrelation, and how far to trust the error bar."""

from __future__ import annotations

import math

from mcverify.analysis.records import ColumnSummary
from numerics.autocorrelation import Correlation, correlation
from numerics.jackknife import Array

SHORTEST_RUN = 100
"""In units of tau_int: in a shorter series, tau_int and the error tend to come out too small."""


def summarise(name: str, values: Array) -> tuple[ColumnSummary, list[str]]:
    """The figures of a column of at least two finite numbers, and warnings."""
    measured = correlation(values)
    if measured is None:
        constant = ColumnSummary(float(values[0]), sd=0.0, error=0.0)
        return constant, [f"{name} is constant: its error is 0 and its tau_int is undefined"]
    summary = ColumnSummary(
        mean=measured.mean,
        sd=measured.sd,
        error=measured.error,
        error_of_error=measured.error * measured.relative_error_of_error,
        rho1=measured.rho1,
        tau_int=measured.tau_int,
        tau_int_error=measured.tau_int_error,
        window=measured.window,
        effective_size=measured.effective_size,
    )
    short = shortness(measured)
    return summary, [f"{name}: {short}"] if short else []


def shortness(measured: Correlation) -> str | None:
    """Why the series is too short for its autocorrelation, if it is."""
    if measured.window and measured.size < SHORTEST_RUN * measured.memory:
        return (
            f"the series is too short for its tau_int of {measured.tau_int:.2g} "
            f"({measured.size} rows, where at least {math.ceil(SHORTEST_RUN * measured.memory)} "
            "are needed), so tau_int and the error are unreliable"
        )
    return None

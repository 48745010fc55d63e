"""The picture of an analysis: four panels for each column."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mcverify.analysis.records import ColumnSummary
from mcverify.errors import InputError, Place
from mcverify.saving import write_whole
from mcverify.terminal import printable
from mcverify.uncertainty import with_error
from numerics import jackknife
from numerics.autocorrelation import autocovariance, standardised
from numerics.empirical import peaked_distribution
from numerics.jackknife import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "pdf", "svg")
MOST_COLUMNS = 12
POINTS = 1000
"""A longer curve is thinned to about this many points."""
DATA, RESULT, GUIDE = "#2b6cb0", "#c05621", "#718096"


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that the file's name asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError("a plot's name must end in .png, .pdf or .svg", Place(os.fspath(path)))
    return suffix


def save_plot(
    path: str | os.PathLike[str], columns: Mapping[str, tuple[Array, ColumnSummary]]
) -> None:
    """Draw a row of panels for each of the columns, none of which is constant."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 3 * len(columns) + 0.2), layout="constrained")
    strips = figure.subfigures(len(columns), 1, squeeze=False)[:, 0]
    for strip, (name, (values, summary)) in zip(strips, columns.items(), strict=True):
        title = f"{printable(name)}:  mean {with_error(summary.mean, summary.error)}"
        strip.suptitle(title, x=0.005, ha="left", fontweight="bold", parse_math=False)
        for axes, panel in zip(strip.subplots(1, len(_PANELS)), _PANELS, strict=True):
            panel(axes, values, summary)
            axes.spines[["top", "right"]].set_visible(False)
    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format(path), dpi=110)
    write_whole(path, picture.getvalue())


def _history(axes: Axes, values: Array, summary: ColumnSummary) -> None:
    if values.size <= 2 * POINTS:
        axes.plot(np.arange(1, values.size + 1), values, color=DATA, linewidth=0.7)
    else:
        starts = np.linspace(0, values.size, POINTS, endpoint=False).astype(int)
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        axes.fill_between(starts + 1, low, high, color=DATA, alpha=0.3, linewidth=0)
        axes.plot(starts + 1, jackknife.block_means(values, POINTS), color=DATA, linewidth=0.6)
    axes.axhline(summary.mean, color=RESULT, linewidth=1)
    axes.locator_params(axis="x", nbins=5, integer=True)
    axes.set(title="History", xlabel="row", ylabel="value")


def _autocorrelation(axes: Axes, values: Array, summary: ColumnSummary) -> None:
    window = summary.window or 0
    lags = min(max(2 * window, 10), values.size - 1)
    covariances = autocovariance(standardised(values)[0], lags)
    shown = np.arange(0, lags + 1, lags // POINTS + 1)
    axes.axhline(0, color=GUIDE, linewidth=0.7)
    axes.plot(shown, covariances[shown] / covariances[0], ".-" if lags < 50 else "-", color=DATA)
    tau = with_error(summary.tau_int or 0, summary.tau_int_error or 0)
    label = rf"window {window}: $\tau_\mathrm{{int}}$ = {tau}"
    axes.axvline(window, color=RESULT, linestyle="--", linewidth=1, label=label)
    axes.legend(loc="upper right", edgecolor="none", framealpha=1)
    axes.set(title="Autocorrelation", xlabel="lag $t$", ylabel=r"$\rho(t)$")


def _binning(axes: Axes, values: Array, summary: ColumnSummary) -> None:
    centred, _, unit = standardised(values)
    size = values.size
    counts = np.unique(np.geomspace(min(8, size // 2 + 1), size, 18).round().astype(int))
    deviations = (jackknife.leave_out_deviations(centred, int(n), size) for n in counts)
    errors = unit * np.sqrt([jackknife.variance(d, size) for d in deviations])
    spread = errors / np.sqrt(2 * (counts - 1))
    axes.errorbar(size / counts, errors, spread, fmt="o", color=DATA, markersize=3, linewidth=1)
    low, high = (summary.error + sign * summary.error_of_error for sign in (-1, 1))
    axes.axhspan(low, high, color=RESULT, alpha=0.15, linewidth=0)
    axes.axhline(summary.error, color=RESULT, linewidth=1, label=r"from $\tau_\mathrm{int}$")
    axes.legend(loc="lower right", frameon=False)
    axes.set(title="Error against block size", xlabel="rows in a block", ylabel="error of the mean")
    axes.set(xscale="log", ylim=(0, 1.08 * max(high, *(errors + spread))))
    axes.tick_params(axis="x", which="minor", labelbottom=False)


def _peaked(axes: Axes, values: Array, _: ColumnSummary) -> None:
    ordered = np.sort(values)
    ranks = np.unique(np.linspace(0, values.size - 1, 2 * POINTS).round().astype(int))
    points = ordered[ranks]
    heights = peaked_distribution(ordered, points)
    axes.step([points[0], *points], [0, *heights], where="post", color=DATA)
    for content in (0.7, 0.95):
        tail = (1 - content) / 2
        ends = ordered[[math.ceil(q * values.size) - 1 for q in (tail, 1 - tail)]]
        axes.hlines(tail, *ends, color=RESULT, linewidth=1)
        axes.text(ends[1], tail + 0.005, f"  {content:.0%}", color=RESULT)
    axes.locator_params(axis="x", nbins=5)
    axes.margins(x=0.12)
    axes.set(title="Peaked distribution function", xlabel="value", ylabel="$F_q$", ylim=(0, 0.53))


_PANELS = (_history, _autocorrelation, _binning, _peaked)

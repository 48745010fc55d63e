"""A plot as a picture, drawn by Matplotlib with none of its global state."""

from __future__ import annotations

import io
from typing import Any, Literal

from mcverify.sheets.document import COLOURS, Plot

SIZE = (4.6, 2.05)
"""Width and height in inches."""

_STYLE: Any = {
    "font.family": "cmr10",
    "font.size": 9,
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 4),
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "svg.hashsalt": "mcverify",
}


def draw(plot: Plot, kind: Literal["svg", "png"]) -> bytes:
    """The picture, the same bytes at every call."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(_STYLE, after_reset=True):
        figure = Figure(figsize=SIZE)
        axes = figure.add_axes((0.15, 0.2, 0.6, 0.71), xlabel=plot.x_label, ylabel=plot.y_label)
        xs, ys = zip(*plot.points, strict=True)
        if plot.bin_width:
            axes.bar(xs, ys, plot.bin_width, color="#DDE3EC", edgecolor="white", linewidth=0.3)
        else:
            axes.set_xscale("log", base=2)
            axes.set_xticks(xs, [f"{x:.0f}" for x in xs])
            axes.minorticks_off()
        size = 1.5 if plot.bin_width else 3
        axes.errorbar(xs, ys, plot.errors, fmt="ko", ms=size, elinewidth=0.7, label="simulated")
        for curve in plot.curves:
            colour, dashes = (COLOURS["bad"], "--") if curve.wrong else (COLOURS["ink"], "-")
            along, up = zip(*curve.points, strict=True)
            axes.plot(along, up, dashes, color=f"#{colour}", label=curve.label)
        axes.locator_params(axis="y", nbins=5)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1.6)
        picture = io.BytesIO()
        blank = dict.fromkeys(
            ["Creator", "Date", "Format", "Type"] if kind == "svg" else ["Software"]
        )
        figure.savefig(picture, format=kind, dpi=130, metadata=blank)
    return picture.getvalue()

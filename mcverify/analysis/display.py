"""An analysis as text for the terminal, and as tables and mathematics for a notebook."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from mcverify.terminal import printable
from mcverify.uncertainty import with_error

if TYPE_CHECKING:
    from mcverify.analysis.records import Analysis, ColumnSummary, Estimate

Rows = Sequence[Sequence[str]]

CONVENTION = "tau_int = 1/2 + rho(1) + ... + rho(window), and N_eff = N/(2 tau_int)."
_HEADINGS = ("column", "mean", "error", "sd", "rho(1)", "tau_int", "window", "N_eff")
_UNDEFINED = "undefined"


def analysis_text(analysis: Analysis) -> str:
    """The table of the columns, a paragraph for each expression, and the warnings."""
    paragraphs = [
        f"{_size(analysis)}\n\n{aligned([_HEADINGS, *_column_rows(analysis)])}",
        "\n".join(map(printable, _legend(analysis))),
        *(estimate_text(result, analysis.n) for result in analysis.results),
        "\n".join(f"warning: {printable(warning)}" for warning in analysis.warnings),
    ]
    return "\n\n".join(filter(None, paragraphs))


def estimate_text(result: Estimate, size: int | None = None) -> str:
    """The estimate, and under it the figures that go with it."""
    details = aligned([("", *row) for row in _estimate_rows(result, size)])
    return f"{printable(result.expression)} = {_quoted(result.estimate, result.error)}\n{details}"


def estimate_latex(result: Estimate) -> str:
    """The expression and its value with the error."""
    from mcverify.notation import to_latex

    value = re.sub(
        r"e\+?(-?)0*(\d+)$", r"\\times 10^{\1\2}", _quoted(result.estimate, result.error)
    )
    return f"{to_latex(result.formula)} = {value}"


def analysis_html(analysis: Analysis) -> str:
    """The same as `analysis_text`, for Jupyter."""
    parts = [_paragraph(_size(analysis)), html_table(_column_rows(analysis), _HEADINGS)]
    parts += map(_paragraph, _legend(analysis))
    for result in analysis.results:
        parts.append(f"<p>${escape(estimate_latex(result))}$</p>")
        parts.append(html_table(_estimate_rows(result, analysis.n)))
    parts += (_paragraph(f"Warning: {warning}") for warning in analysis.warnings)
    return "\n".join(parts)


def aligned(rows: Rows) -> str:
    """Rows of equal length as lines, with the cells under each other."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def html_table(rows: Rows, headings: Sequence[str] = ()) -> str:
    """A table whose cells stay text: neither the browser nor MathJax acts on them."""

    def line(tag: str, cells: Sequence[str]) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>" * bool(cells)

    body = "".join(line("td", row) for row in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{line("th", headings)}{body}</table>'


def _paragraph(text: str) -> str:
    return f'<p class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>'


def _size(analysis: Analysis) -> str:
    return f"N = {analysis.n} rows" + f", after {analysis.skipped} skipped" * bool(analysis.skipped)


def _legend(analysis: Analysis) -> list[str]:
    names = ", ".join(f"{name} for {title!r}" for title, name in analysis.names.items())
    return [CONVENTION, *[f"In expressions, write {names}."] * bool(names)]


def _column_rows(analysis: Analysis) -> Rows:
    return [(name, *_column_cells(column)) for name, column in analysis.columns.items()]


def _column_cells(column: ColumnSummary) -> tuple[str, ...]:
    if column.tau_int is None:
        return (with_error(column.mean, 0), "0", "0", "-", "-", "-", "-")
    return (
        with_error(column.mean, column.error),
        with_error(column.error, column.error_of_error),
        f"{column.sd:.4g}",
        f"{column.rho1:.3f}",
        _quoted(column.tau_int, column.tau_int_error),
        str(column.window),
        f"{column.effective_size:.0f}",
    )


def _estimate_rows(result: Estimate, size: int | None) -> Rows:
    def beside(label: str, error: float | None) -> tuple[str, str]:
        if error is None or not result.error:
            return label, _figure(error)
        return label, f"{_figure(error):<9} ({_figure(error / result.error)} times the jackknife's)"

    return [
        ("bias", _figure(result.bias)),
        ("corrected", _quoted(result.corrected, result.error)),
        ("jackknife error", _figure(result.error)),
        beside("propagated", result.error_propagated),
        beside("independent-error", result.error_independent),
        beside("worst-error", result.error_worst),
        ("blocks", f"{result.blocks}{_lengths(result.blocks, size)}: {result.blocks_chosen}"),
    ]


def _lengths(blocks: int, size: int | None) -> str:
    if size is None:
        return ""
    lengths = " or ".join(map(str, sorted({size // blocks, math.ceil(size / blocks)})))
    return " (delete-one)" if blocks == size else f" of {lengths} rows"


def _figure(number: float | None) -> str:
    return _UNDEFINED if number is None else f"{number:#.3g}".rstrip(".") if number else "0"


def _quoted(value: float | None, error: float | None) -> str:
    if value is None:
        return _UNDEFINED
    return f"{value:.6g}" if error is None else with_error(value, error)

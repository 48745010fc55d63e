"""The whole analysis of one table, from its source to the record of the results."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal

from mcverify.analysis.naming import identifiers, told_apart
from mcverify.analysis.plots import MOST_COLUMNS, picture_format, save_plot
from mcverify.analysis.reading import Hints, read_table
from mcverify.analysis.records import Analysis, ColumnSummary, Estimate
from mcverify.analysis.summary import summarise
from mcverify.analysis.table import Fault, Table
from mcverify.errors import InputError, Place


def analyze(
    data: Any,
    *expressions: str | Iterable[str],
    blocks: int | Literal["N"] | None = None,
    skip: int = 0,
    given: str | Iterable[str] = (),
    plot: str | os.PathLike[str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
) -> Analysis:
    """The mean and the autocorrelation of each column, and the jackknife of each expression.

    `data` is a path, an open file, an array with one row for each measurement, a mapping from
    names to columns, or a data frame. The keywords are the options of ``mcverify analyze``.

    >>> analysis = analyze({"y": [2, 4, 9], "z": [1, 2, 3]}, "mean(y)/mean(z)")
    >>> analysis.columns["y"].mean, analysis.results[0].estimate
    (5.0, 2.5)
    """
    texts = _texts(expressions)
    skip = _whole(skip, 0, "skip")
    if blocks is not None and blocks != "N":
        blocks = _whole(blocks, 2, "blocks, unless it is 'N',")
    if plot is not None:
        picture_format(plot)
    header = header if header is None else _whole(header, 0, "header")
    table = read_table(data, skip, Hints(delimiter, decimal, header))
    table = replace(table, columns=tuple(told_apart(table.columns)))
    _require_rows(table, blocks)
    names = identifiers([column.name for column in table.columns])
    results: tuple[Estimate, ...] = ()
    remarks: list[str] = []
    if texts:
        from mcverify.analysis.formulas import estimate_all

        results, remarks = estimate_all(texts, _texts([given]), table, names, blocks)
    summaries, warnings = _summaries(table, all_used=not texts)
    if plot is not None:
        remarks += _plot(plot, table, summaries)
    renamed = {
        column.name: name
        for column, name in zip(table.columns, names, strict=True)
        if column.name in summaries and name != column.name
    }
    every_warning = (*table.warnings, *warnings, *remarks)
    return Analysis(table.size, summaries, results, every_warning, skip, renamed)


def _texts(groups: Iterable[str | Iterable[str]]) -> list[str]:
    lists = (g if isinstance(g, Iterable) and not isinstance(g, str) else [g] for g in groups)
    texts = [text for group in lists for text in group]
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"a formula is given as text, such as 'mean(x)', not as {text!r}")
    return texts


def _whole(number: object, least: int, name: str) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {number!r}")
    return int(number)


def _require_rows(table: Table, blocks: int | str | None) -> None:
    left = f" left when {table.skip} of the {table.rows} are skipped" * bool(table.skip)
    if table.size < 2:
        rows = "is only one row" if table.size else "are no rows"
        raise InputError(f"there {rows}{left}; an error bar needs at least 2", Place(table.file))
    if isinstance(blocks, int) and blocks > table.size:
        cause = f"there are more blocks ({blocks}) than rows ({table.size}{left})"
        raise InputError(cause, Place(table.file))


def _summaries(table: Table, all_used: bool) -> tuple[dict[str, ColumnSummary], list[str]]:
    """Those of the sound columns. A faulty one is an error if it is used, and else a warning."""
    summaries, warnings = {}, []
    only_labels = all(column.is_label for column in table.columns)
    for column in table.columns:
        unused = not all_used or (column.is_label and not only_labels)
        if isinstance(fault := column.content, Fault) and unused:
            warnings.append(f"{column.name} is left out: in row {fault.row}, {fault.cause}")
        else:
            summaries[column.name], remarks = summarise(column.name, column.values)
            warnings += remarks
    return summaries, warnings


def _plot(
    path: str | os.PathLike[str], table: Table, summaries: Mapping[str, ColumnSummary]
) -> Iterator[str]:
    varying = [c for c in table.columns if c.name in summaries and summaries[c.name].sd]
    if not varying:
        raise InputError("every column is constant, so there is nothing to plot", Place(table.file))
    save_plot(path, {c.name: (c.values, summaries[c.name]) for c in varying[:MOST_COLUMNS]})
    if len(varying) > MOST_COLUMNS:
        yield f"the plot shows the first {MOST_COLUMNS} of {len(varying)} columns"

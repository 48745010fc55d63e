"""Markdown tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table and a blank line."""
    for cells in chain([header, ["---"] * len(header)], rows):
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(flush=True)


def print_counts(
    title: str, columns: Sequence[str], rows: Mapping[str, Counter[str]], totals: bool = True
) -> None:
    """Print how often each row had each outcome."""
    if totals:
        rows = {**rows, "all": sum(rows.values(), Counter[str]())}
    print_table(
        [title, "cases", *columns],
        ([name, row.total(), *(row[column] for column in columns)] for name, row in rows.items()),
    )

"""The rows of a text file, a piece at a time, so that only the numbers are ever held whole.

NumPy's reader takes each piece that it can. A piece with anything unusual in it is read cell by
cell, which knows more spellings and can say where a fault is.
"""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from mcverify.analysis.reading.cells import fault, is_number, number
from mcverify.analysis.reading.layout import Hints, Layout, find_layout
from mcverify.analysis.reading.lines import SPACE, Line, numbered, rows_among
from mcverify.analysis.table import Column, Fault, Table, column_title
from mcverify.errors import InputError, Place

SAMPLE_ROWS = 300
"""The layout is found from this many rows at the top."""
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average|σ):?", re.IGNORECASE)


def read_rows(pieces: Iterator[str], file: str, hints: Hints, skip: int) -> Table:
    """The table in pieces of text that end at line ends, without its first `skip` rows."""
    top: list[str] = []
    sample: list[Line] = []
    count = 0
    for piece in pieces:
        first = len(top)
        top += piece.removesuffix("\n").split("\n")
        for line in numbered(top[first:], first + 1):
            sample.append(line)
            count += bool(rows_among([line])) and line.number > (hints.header or 0)
            if count >= SAMPLE_ROWS:
                break
        if count >= SAMPLE_ROWS:
            break
    layout = find_layout(sample, hints)
    reader = _Rows(layout, file, skip)
    for piece in chain(["\n".join(top[layout.start - 1 :])], pieces):
        reader.take(piece.removesuffix("\n"))
    reader.refuse_total()
    return reader.table()


class _Rows:
    """Collects the columns that have only numbers, and the first fault of each other one."""

    def __init__(self, layout: Layout, file: str, skip: int) -> None:
        self.layout, self.file, self.skip = layout, file, skip
        self.line, self.rows = layout.start, 0
        self.values = {index: array("d") for index in range(len(layout.names))}
        self.faults: dict[int, Fault] = {}
        self.last = Line(0, "")
        self.filled: set[int] = set()
        self.blanks: list[tuple[int, int]] = []
        """The first blank line after a row, with the number of rows above it."""

    def take(self, piece: str) -> None:
        """Read the next lines."""
        lines = piece.split("\n")
        start = 0
        if not self.rows:  # This finds the columns of labels, which NumPy must not convert.
            head = list(islice(numbered(lines, self.line), 5))
            start = sum(line.text.count("\n") + 1 for line in head)
            self._take_each(head)
            piece = "\n".join(lines[start:])
        if not self._take_all(piece, lines[start:]):
            self._take_each(list(numbered(lines[start:], self.line + start)))
        self.line += len(lines)
        ending = (Line(self.line - k, text) for k, text in enumerate(reversed(lines), 1))
        self.last = next((line for line in ending if rows_among([line])), self.last)

    def refuse_total(self) -> None:
        """Refuse a last row that a spreadsheet has computed from the others."""
        cells = self.last.cells(self.layout.delimiter)
        if any(map(_TOTAL.fullmatch, cells)):
            cause = "the last row looks like a total of the others; start it with #, or relabel it"
            raise InputError(cause, Place(self.file, self.last.number), self.last.text)

    def _take_all(self, piece: str, lines: list[str]) -> bool:
        """Read the lines with NumPy, if it would give just what `_take_each` gives."""
        layout = self.layout
        single = len(layout.names) == 1
        if "#" in piece:
            lines = [line.content for line in numbered(lines, 0) if not line.is_comment]
            piece = "\n".join(lines)
        if not piece.strip() or (layout.decimal == "," and layout.delimiter == ","):
            return False
        if layout.decimal == "," or "D" in piece or "d" in piece:
            marks = ("dD.,", "ee?.") if layout.decimal == "," else ("dD", "ee")
            lines = piece.translate(str.maketrans(*marks)).split("\n")
        kinds = [(f"c{k}", "f8" if k in self.values else "U1") for k in range(len(layout.names))]
        delimiter = None if layout.delimiter == SPACE else layout.delimiter
        try:
            rows = np.loadtxt(
                lines, np.dtype(kinds), comments=None, delimiter=delimiter, quotechar='"', ndmin=1
            )
        except ValueError:
            return False
        kept = rows[max(self.skip - self.rows, 0) :]
        if rows.size < len(lines) and ('"' in piece or (single and not self.blanks)):
            return False
        if not all(np.isfinite(kept[f"c{k}"]).all() for k in self.values):
            return False
        for index, values in self.values.items():
            values.frombytes(kept[f"c{index}"].tobytes())
        self.filled.update(k for k in self.faults if (kept[f"c{k}"] != "").any())
        self.rows += rows.size
        return True

    def _take_each(self, lines: list[Line]) -> None:
        for line in lines:
            if line.is_blank and self.rows and not self.blanks:
                self.blanks.append((line.number, self.rows))
            if line.is_blank or line.is_comment:
                continue
            self.rows += 1
            if self.rows <= self.skip:
                continue
            for index, cell in enumerate(self._cells(line)):
                if cell:
                    self.filled.add(index)
                if index in self.values:
                    self._take_cell(cell, index, line)

    def _cells(self, line: Line) -> list[str]:
        cells, width = line.cells(self.layout.delimiter), len(self.layout.names)
        cut_short = len(cells) < width and (self.layout.delimiter == SPACE or len(cells) == 1)
        if cut_short or any(cells[width:]):
            hint = ""
            if any(re.search(r"\d-\d*\.", cell) and not is_number(cell) for cell in cells):
                hint = "; two numbers seem to have run together"
            elif cut_short and self.layout.delimiter == SPACE:
                hint = "; between spaces there is no telling which is missing"
            raise InputError(
                f"row {self.rows} has {len(cells)} cell{'s' * (len(cells) != 1)} "
                f"where the others have {width}{hint}",
                Place(self.file, line.number),
                line.text,
            )
        return cells[:width] + [""] * (width - len(cells))

    def _take_cell(self, cell: str, index: int, line: Line) -> None:
        value = number(cell, self.layout.decimal)
        if value is not None and math.isfinite(value):
            self.values[index].append(value)
        else:
            del self.values[index]
            place = Place(self.file, line.number, index + 1)
            self.faults[index] = Fault(fault(cell), self.rows, place)

    def table(self) -> Table:
        """All that was read."""
        names = self.layout.names
        kept = [k for k, name in enumerate(names) if name or k in self.values or k in self.filled]
        columns = tuple(
            Column(
                column_title(names[k], position, len(kept)),
                np.frombuffer(self.values[k]) if k in self.values else self.faults[k],
                is_label=k not in self.layout.numeric,
            )
            for position, k in enumerate(kept)
        )
        warnings = self.layout.warnings + tuple(
            f"line {line} is blank and is passed over, as is any later one; "
            "in a file of one column it may be a missing value"
            for line, above in self.blanks
            if len(names) == 1 and above < self.rows
        )
        return Table(columns, self.rows, self.skip, self.file, warnings)

"""The delimiter and the decimal mark of a text file, from the evidence of its first rows."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mcverify.analysis.reading.cells import is_number, number, reads_two_ways
from mcverify.analysis.reading.lines import SPACE, Line
from mcverify.errors import InputError, Place

DELIMITERS = {"semicolon": ";", "tab": "\t", "bar": "|", "comma": ",", "space": SPACE}
"""By name, in the order in which they are tried."""


def find_delimiter(rows: Sequence[Line], comments: Sequence[Line], decimal: str | None) -> str:
    """The first delimiter that cuts most rows of numbers into whole cells."""
    body = [row for row in rows if re.search(r"\d", row.content)]
    body = body[len(body) // 2 :]
    for delimiter in DELIMITERS.values():
        if delimiter == SPACE or not _separates(delimiter, body):
            continue
        if delimiter == "\t" and _only_aligns(rows, body):
            break
        if delimiter == "," and _commas_are_marks(rows, comments, decimal):
            break
        return delimiter
    return SPACE


def _separates(delimiter: str, body: Sequence[Line]) -> bool:
    def cuts(row: Line) -> bool:
        cells = row.cells(delimiter)
        return len(cells) > 1 and any(map(is_number, cells)) and not any(map(_is_several, cells))

    return 2 * sum(map(cuts, body)) >= len(body) > 0


def _is_several(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(is_number, words)) and " " in cell


def _only_aligns(rows: Sequence[Line], body: Sequence[Line]) -> bool:
    """Whether tabs merely line up the columns, so that two in a row enclose no empty cell."""
    widths = {len(row.cells("\t")) for row in [rows[0], *body]}
    return len(widths) > 1 and len({len(row.cells(SPACE)) for row in [rows[0], *body]}) == 1


def _commas_are_marks(rows: Sequence[Line], comments: Sequence[Line], decimal: str | None) -> bool:
    """Whether the commas, which could separate cells, are inside numbers instead."""
    numeric = [row for row in rows if "," in row.content and any(map(is_number, row.cells(",")))]
    words = [word for row in numeric for word in row.cells(SPACE) if "," in word]
    if not all(is_number(word) and word[0] != "," and word[-1] != "," for word in words):
        return False
    if decimal == ",":
        return True
    start = next(row.number for row in rows if row is numeric[0] or is_number(row.content))
    for lines in (rows, comments):
        above = [line.text.lstrip("# ") for line in lines if line.number < start]
        for delimiter in (",", SPACE) if above else ():
            if len(Line(0, above[-1]).cells(delimiter)) == len(numeric[0].cells(delimiter)):
                return delimiter == SPACE
    raise InputError(
        f"{words[0]!r} may be one number or several; give --delimiter comma if commas separate "
        "the columns, or --decimal comma if they are decimal marks",
        Place(line=numeric[0].number),
    )


def find_decimal(rows: Sequence[Line], delimiter: str) -> str:
    """The decimal mark that most cells demand; a file that demands none may not need to."""
    cells = [(row, cell) for row in rows for cell in row.cells(delimiter) if is_number(cell)]
    commas = sum(number(cell, ".") is None for _, cell in cells)
    points = sum(number(cell, ",") is None for _, cell in cells)
    mark, other = (",", ".") if commas > points else (".", ",")
    if not commas and not points and delimiter == ";" and any("," in cell for _, cell in cells):
        mark, other = ",", "."  # Spreadsheets use semicolons because the comma is taken.
    grouped = [(row, cell) for row, cell in cells if other in cell and number(cell, mark)]
    if grouped and all(reads_two_ways(cell) for _, cell in grouped):
        row, cell = grouped[0]
        raise InputError(
            f"{cell!r} may be {number(cell, '.'):g} or {number(cell, ','):g}; "
            "give --decimal point or --decimal comma",
            Place(line=row.number),
        )
    return mark

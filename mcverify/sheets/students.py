"""The list of students, and a file name for each."""

from __future__ import annotations

import csv
import hashlib
import io
import os
import re
import unicodedata
from collections.abc import Iterable

from mcverify.decoding import read_text
from mcverify.errors import InputError, Place
from mcverify.exercises import STUDENT_HEADINGS, heading_key, student_key

_DELIMITERS = ",;\t|"
_TITLE_LINES = 20
_LONGEST_NAME = 60
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_LIKE_A_PATH = re.compile(r"[^,]*([/\\][^,]*|\.(csv|tsv|txt|lst|xlsx?|ods))", re.IGNORECASE)

_Row = tuple[int, list[str]]


def read_students(given: str | os.PathLike[str] | Iterable[str]) -> tuple[str, ...]:
    """The ids in the file of that name, or else in the list itself, with commas if it is text.

    >>> read_students("s001, s002,")
    ('s001', 's002')
    """
    if not isinstance(given, str | os.PathLike):
        return _distinct(((None, str(student)) for student in given), "students")
    given = os.fspath(given)
    if os.path.exists(given) or _LIKE_A_PATH.fullmatch(given):  # noqa: PTH110 (it never raises)
        return _distinct(_column(read_text(given), given), given)
    return _distinct(((None, student) for student in given.split(",")), "--students")


def file_name(student: str) -> str:
    """A name that is safe on any system and differs between students, whoever else is listed.

    >>> file_name("S001"), file_name("../s001"), file_name("NUL")
    ('s001', 's001+d6edfe9409db', 'nul+99e624275901')
    """
    key = student_key(student)
    letters = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode()
    name = "-".join(re.findall(r"[a-z0-9_]+", letters))[:_LONGEST_NAME]
    if name == key and not _WINDOWS_DEVICES.fullmatch(name):
        return name
    digest = hashlib.sha256(key.encode(errors="backslashreplace")).hexdigest()
    return f"{name or 'student'}+{digest[:12]}"


def _distinct(listed: Iterable[tuple[int | None, str]], where: str) -> tuple[str, ...]:
    seen: dict[str, tuple[int | None, str]] = {}
    for line, student in listed:
        key = student_key(student)
        if key in seen:
            first = f" (first on line {seen[key][0]})" if line else ""
            raise InputError(f"{student.strip()!r} is listed twice{first}", Place(where, line))
        if key:
            seen[key] = line, student.strip()
    if not seen:
        raise InputError("no student is listed", Place(where))
    return tuple(student for _, student in seen.values())


def _column(text: str, name: str) -> list[tuple[int, str]]:
    """The column that the marking would take for the student's, or else the only one."""
    if text.count('"') % 2:
        line = next(k for k, row in enumerate(text.split("\n"), 1) if row.count('"') % 2)
        raise InputError("a quotation mark is not closed", Place(name, line))
    tables = [_rows(text, delimiter, name) for delimiter in _DELIMITERS]
    # Under the wrong delimiter a line stays whole, so try the one that cuts most often first.
    tables.sort(key=lambda rows: -sum(len(cells) > 1 for _, cells in rows))
    for rows in tables:
        for start, (_, header) in enumerate(rows[:_TITLE_LINES]):
            keys = list(map(heading_key, header))
            if found := [keys.index(key) for key in STUDENT_HEADINGS if key in keys]:
                body = [row for row in rows[start + 1 :] if row[1] != header]
                return [_cell(row, found[0], len(header), name) for row in body]
    for line, cells in tables[0]:
        if sum(map(bool, cells)) > 1:
            cause = "there are several columns; give the one with the ids the heading 'student'"
            raise InputError(cause, Place(name, line))
    return [(line, max(cells)) for line, cells in tables[0]]


def _cell(row: _Row, column: int, width: int, name: str) -> tuple[int, str]:
    line, cells = row
    if any(cells[width:]):
        raise InputError("the row has more cells than the header", Place(name, line))
    if not "".join(cells[column : column + 1]):
        raise InputError("the row names no student", Place(name, line))
    return line, cells[column]


def _rows(text: str, delimiter: str, name: str) -> list[_Row]:
    """The rows that hold anything, but for comments and Excel's line that names the delimiter."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(str(error), Place(name, reader.line_num)) from None
    return [row for row in rows if any(row[1]) and not row[1][0].startswith(("# ", "sep="))]

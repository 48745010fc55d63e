"""Read the students' answers from a CSV file, as a form or a spreadsheet exports it.

The long layout has the columns student, exercise and answer. The wide one has a student column
and one column for each exercise id.
"""

from __future__ import annotations

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import islice

from mcverify.decoding import read_text
from mcverify.errors import InputError, Place
from mcverify.exercises import STUDENT_HEADINGS, heading_key, student_key

_DELIMITERS = ",;\t|"
_TITLE_LINES = 20
_AFTER_AN_ID = re.compile(r"[:()\[\n]|\. | [-–—] ")
_ABOUT_AN_ANSWER = re.compile(r"[:(\[-] ?(score|points|marks?|grade|feedback|comments?)\W*$", re.I)

_HEADINGS = {
    "student": STUDENT_HEADINGS,
    "exercise": ("exercise", "exerciseid", "question", "questionid"),
    "answer": ("answer", "response"),
}
"""The headings that each column may have, the best first."""

Row = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""


@dataclass(frozen=True)
class Response:
    """What one student typed for one exercise."""

    student: str
    exercise: str
    answer: str
    line: int


def read_responses(
    path: str | os.PathLike[str], exercises: Sequence[str]
) -> tuple[list[Response], list[str]]:
    """One response for each student and exercise in the file, and warnings about the rest."""
    text, name = read_text(path), os.fspath(path)
    limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        table = _find_header(text, name, exercises)
        responses = table.latest(table.responses(_rows(text, name, table.delimiter, table.line)))
    finally:
        csv.field_size_limit(limit)
    if not responses:
        causes = ["holds no answer to these exercises", *table.warnings[:3]]
        raise InputError("; ".join(causes), Place(name))
    return responses, table.warnings


def _rows(text: str, name: str, delimiter: str, after: int) -> Iterator[Row]:
    """The rows below line `after` that hold anything."""
    lines = islice(io.StringIO(text, newline=""), after, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = after + 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield line, cells
            line = after + reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark in this row is not closed, or not doubled inside its cell"
        raise InputError(cause, Place(name, line)) from None


def _find_header(text: str, name: str, exercises: Sequence[str]) -> _Table:
    for delimiter in _DELIMITERS:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        for cells in islice(filter(any, reader), _TITLE_LINES):
            table = _Table(name, delimiter, reader.line_num, cells, exercises)
            if table.column("student") is not None and (table.is_long or table.exercise_columns()):
                return table
    raise InputError(
        "no header found: it needs the columns student, exercise and answer, or else student and "
        f"a column for each exercise ({', '.join(exercises)})",
        Place(name, 1),
    )


@dataclass
class _Table:
    """A header, and the warnings that reading the rows below it gives."""

    name: str
    delimiter: str
    line: int
    header: list[str]
    exercises: Sequence[str]
    warnings: list[str] = field(default_factory=list)

    @property
    def is_long(self) -> bool:
        return self.column("exercise") is not None and self.column("answer") is not None

    def column(self, role: str) -> int | None:
        keys = list(map(heading_key, self.header))
        return next((keys.index(key) for key in _HEADINGS[role] if key in keys), None)

    def exercise_columns(self) -> dict[int, str]:
        """The columns headed by an id, or else the only one whose heading starts with that id."""
        headings = {k: h for k, h in enumerate(self.header) if k != self.column("student")}
        named = {k: id for k, heading in headings.items() if (id := self._exercise(heading))}
        begun = {k: self._opening(heading) for k, heading in headings.items() if k not in named}
        counts = Counter([*named.values(), *begun.values()])
        named |= {k: id for k, id in begun.items() if id and counts[id] == 1}
        return dict(sorted(named.items()))

    def responses(self, rows: Iterator[Row]) -> Iterator[Response]:
        student, exercise, answer = map(self.column, _HEADINGS)
        assert student is not None
        wide = {} if self.is_long else self.exercise_columns()
        used = {k for k in [student, *(wide or [exercise, answer])] if k is not None}
        self._note_columns(used, wide)
        for line, row in rows:
            cells = [cell.strip() for cell in self._fitted(line, row)]
            if list(map(heading_key, cells)) == list(map(heading_key, self.header)):
                continue  # two exports, one pasted under the other
            if not cells[student]:
                self._warn(line, "the row names no student, and is not marked")
            elif exercise is None or answer is None:
                yield from (Response(cells[student], id, cells[k], line) for k, id in wide.items())
            elif id := self._exercise(cells[exercise]):
                yield Response(cells[student], id, cells[answer], line)
            else:
                unknown = (
                    f"{cells[exercise]!r} is an unknown exercise{self._suggestion(cells[exercise])}"
                )
                self._warn(line, f"{unknown}, so the answer of {cells[student]} is not marked")

    def latest(self, responses: Iterator[Response]) -> list[Response]:
        """Of repeated answers, the last that is not blank; each student under one spelling."""
        kept: dict[tuple[str, str], Response] = {}
        spellings: dict[str, str] = {}
        for response in responses:
            student = spellings.setdefault(student_key(response.student), response.student)
            earlier = kept.get((student, response.exercise))
            counts = earlier if earlier and not response.answer else response
            kept[student, response.exercise] = replace(counts, student=student)
            if earlier:
                repeat = f"{student} has a repeated answer to {response.exercise}"
                self._warn(
                    response.line, f"{repeat} (see line {earlier.line}); line {counts.line} counts"
                )
        return list(kept.values())

    def _exercise(self, typed: str) -> str | None:
        if typed.strip() in self.exercises:
            return typed.strip()
        alike = [id for id in self.exercises if heading_key(id) == heading_key(typed)]
        return alike[0] if len(alike) == 1 else None

    def _opening(self, heading: str) -> str | None:
        """The exercise of a heading such as ``q1: Find the bias`` or ``q1 [2 points]``."""
        if _ABOUT_AN_ANSWER.search(heading):
            return None
        return self._exercise(_AFTER_AN_ID.split(heading.strip(), maxsplit=1)[0])

    def _suggestion(self, typed: str) -> str:
        near = get_close_matches(typed.casefold()[:100], self.exercises, 1)
        return f" (did you mean {near[0]!r}?)" if near else ""

    def _note_columns(self, used: set[int], wide: dict[int, str]) -> None:
        present = set(wide.values())
        for k, heading in enumerate(self.header):
            if k not in used and any(
                heading_key(heading) == heading_key(self.header[j]) for j in used
            ):
                cause = f"two columns are headed {heading.strip().lower()!r}; remove one"
                raise InputError(cause, Place(self.name, self.line))
            if k not in used and heading.strip():
                hint = self._suggestion(heading) if present else ""
                self._warn(self.line, f"the column {heading.strip()!r} is passed over{hint}")
        for k, id in wide.items():
            if not self._exercise(self.header[k]):
                self._warn(self.line, f"the column {self.header[k].strip()!r} is taken for {id!r}")
        for id in self.exercises:
            if present and id not in present:
                self._warn(self.line, f"there is no column for the exercise {id!r}")

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """One cell for each heading. An unquoted delimiter can be mended only in a last answer."""
        width = len(self.header)
        while not cells[-1].strip():
            cells.pop()
        if len(cells) <= width:
            return cells + [""] * (width - len(cells))
        if self.is_long and self.column("answer") == width - 1:
            answer = self.delimiter.join(cells[width - 1 :])
            self._warn(line, f"the answer is not in quotation marks, and is taken as {answer!r}")
            return [*cells[: width - 1], answer]
        raise InputError(
            f"the row has {len(cells)} cells and the header {width}; put an answer that holds "
            f"{self.delimiter!r} in quotation marks",
            Place(self.name, line),
        )

    def _warn(self, line: int, warning: str) -> None:
        self.warnings.append(f"line {line}: {warning}")

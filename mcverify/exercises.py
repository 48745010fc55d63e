"""The variant of an exercise that one student gets.

It follows from the student's id, the exercise's id and the seed alone, so a sheet and its marking
agree without a record of who got what, and late students or new exercises change nobody else's.
"""

from __future__ import annotations

import hashlib
import json
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace

from mcverify.files import ExerciseEntry
from mcverify.notation import Source

STUDENT_HEADINGS = (
    *("student", "students", "studentid", "studentnumber", "username", "id"),
    *("email", "emailaddress", "name"),
)
"""What a table may call its column of ids, the best first, as `heading_key` spells it."""


@dataclass(frozen=True)
class Variant:
    """An exercise with one value for each name that varies, as a problem ready to be read."""

    values: tuple[tuple[str, str], ...]
    ask: Source
    given: tuple[Source, ...]
    """The exercise's own lines, and a definition such as ``p = 3`` for each value."""

    @property
    def label(self) -> str:
        """The values as in ``p = 3, c = 1/2``; empty if nothing varies."""
        return ", ".join(f"{name} = {value}" for name, value in self.values)


def student_key(student: str) -> str:
    """What all spellings of one student's id have in common.

    >>> student_key("  S001 ")
    's001'
    """
    return " ".join(unicodedata.normalize("NFKC", student).casefold().split())


def heading_key(heading: str) -> str:
    """What all spellings of one column's heading have in common."""
    return student_key(heading).translate(str.maketrans("", "", " _-"))


def variant(entry: ExerciseEntry, student: str | None, seed: int = 0) -> Variant:
    """The variant for `student`; for nobody in particular, the first value of each list."""
    return _with_values(
        entry,
        {
            name: choices[_draw(student, entry.id, name, seed) % len(choices)]
            for name, choices in entry.vary
        },
    )


def _draw(student: str | None, exercise: str, name: str, seed: int) -> int:
    """A large number that is the same on every machine. Sheets already handed out rely on it."""
    if student is None:
        return 0
    message = json.dumps([seed, student_key(student), exercise, name])
    return int.from_bytes(hashlib.sha256(message.encode("ascii")).digest(), "big")


def _with_values(entry: ExerciseEntry, values: Mapping[str, Source]) -> Variant:
    lines = (
        Source(f"{name} = {v.text}", replace(v.place, column=None)) for name, v in values.items()
    )
    return Variant(
        tuple((name, value.text) for name, value in values.items()),
        entry.ask,
        (*entry.given, *lines),
    )

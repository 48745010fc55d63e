"""The variant of an exercise that one student gets.

It follows from the student's id, the exercise's id and the seed alone, so a sheet and its marking
agree without a record of who got what, and late students or new exercises change nobody else's.
"""

from __future__ import annotations

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

from mcverify.files import ExerciseEntry
from mcverify.notation import Source

_BLANK = re.compile(r"<<\s*(\w+)\s*>>")


@dataclass(frozen=True)
class Variant:
    """An exercise with one value for each name that varies, as a problem ready to be read."""

    values: tuple[tuple[str, str], ...]
    text: str
    ask: Source
    given: tuple[Source, ...]
    """The exercise's own lines, and a definition such as ``p = 3`` for each value."""


def student_key(student: str) -> str:
    """What all spellings of one student's id have in common.

    >>> student_key("  S001 ")
    's001'
    """
    return " ".join(unicodedata.normalize("NFKC", student).casefold().split())


def variant(entry: ExerciseEntry, student: str | None, seed: int = 0) -> Variant:
    """The variant for `student`; for nobody in particular, the first value of each list."""
    return _with_values(
        entry,
        {
            name: choices[_draw(student, entry.id, name, seed) % len(choices)]
            for name, choices in _choices(entry).items()
        },
    )


def variants(entry: ExerciseEntry) -> Iterator[Variant]:
    """Every variant of the exercise, in the order of its lists."""
    choices = _choices(entry)
    for values in product(*choices.values()):
        yield _with_values(entry, dict(zip(choices, values, strict=True)))


def _choices(entry: ExerciseEntry) -> dict[str, list[str]]:
    return {name: list(map(str, values)) for name, values in dict(entry.vary or ()).items()}


def _draw(student: str | None, exercise: str, name: str, seed: int) -> int:
    """A large number that is the same on every machine. Sheets already handed out rely on it."""
    if student is None:
        return 0
    message = json.dumps([seed, student_key(student), exercise, name])
    return int.from_bytes(hashlib.sha256(message.encode("ascii")).digest(), "big")


def _with_values(entry: ExerciseEntry, values: Mapping[str, str]) -> Variant:
    given = list(entry.given)
    for name, value in values.items():
        # Just before its first use, so that the value may itself use the lines above.
        use = re.compile(rf"(?<![^\W\d]){re.escape(name)}(?!\w)")
        first = next((k for k, line in enumerate(given) if use.search(line.text)), len(given))
        place = replace(entry.ask.place, column=None)
        given.insert(first, Source(f"{name} = {value}", place))
    text = _BLANK.sub(lambda blank: values.get(blank[1], blank[0]), entry.text or "")
    return Variant(tuple(values.items()), text, entry.ask, tuple(given))

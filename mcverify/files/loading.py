"""The keys of a claim file, and what each may hold."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mcverify import limits
from mcverify.decoding import read_text
from mcverify.errors import InputError, Place
from mcverify.files.entries import (
    PLACEHOLDER,
    ClaimEntry,
    ClaimFile,
    ExerciseEntry,
    parse_tolerance,
)
from mcverify.files.tables import Value, document
from mcverify.notation.source import Source
from mcverify.notation.spelling import suggestion

FORMAT = 1
"""The newest version of the file format."""

_LECTURES = Path(__file__).parent.parent / "lectures"


def lectures() -> tuple[str, ...]:
    """The names of the bundled lectures."""
    return tuple(sorted(path.stem for path in _LECTURES.glob("*.toml")))


def load(path: str | os.PathLike[str]) -> ClaimFile:
    """The file at `path`, or else the bundled lecture of that name."""
    name = os.fspath(path)
    if not os.path.isfile(name):  # noqa: PTH113 (it alone never raises)
        if name.lower() in lectures():
            name = str(_LECTURES / f"{name.lower()}.toml")
        elif name.isidentifier() and not os.path.lexists(name):
            hint = suggestion(name, lectures()) or f"; the lectures are {', '.join(lectures())}"
            raise InputError(f"there is no such file or lecture{hint}", Place(name))
    return loads(read_text(name, limits.FILE_BYTES), name)


def loads(text: str, name: str = "<text>") -> ClaimFile:
    r"""The file whose content is `text`.

    >>> loads('given = "x ~ any"\n[[claim]]\nsays = "E(mean(x)) = E(x)"').claims[0].id
    'claim-1'
    """
    top = document(text, name)
    if "format" in top.content:
        _format(top.table()["format"])  # first, since a newer file may have keys unknown here
    fields = _fields(top, _FILE, "a file")
    shared = fields.get("given", ())
    claims = [(v, _claim(v, shared)) for v in fields.get("claim", ())]
    exercises = [(v, _exercise(v, shared)) for v in fields.get("exercise", ())]
    if not claims and not exercises:
        cause = 'there is no entry; start one with a line [[claim]], then says = "..."'
        raise InputError(cause, Place(name))
    found: list[tuple[Value, ClaimEntry | ExerciseEntry]] = [*claims, *exercises]
    found.sort(key=lambda pair: top.positions.offset(pair[0].route))
    return ClaimFile(fields.get("title") or Path(name).stem, Path(name), _identified(found))


def _identified(
    found: list[tuple[Value, ClaimEntry | ExerciseEntry]],
) -> tuple[ClaimEntry | ExerciseEntry, ...]:
    """The entries with ids that differ. A claim without one is numbered among the claims."""
    lines: dict[str, int | None] = {}
    for table, entry in found:
        if entry.id is not None:
            value = table.table()["id"]
            if entry.id in lines:
                raise value.error(f"the id '{entry.id}' is already used on line {lines[entry.id]}")
            lines[entry.id] = value.place.line

    def default(table: Value) -> str:
        name = f"claim-{int(table.route[1]) + 1}"
        while name in lines:
            name += "+"
        return name

    return tuple(entry if entry.id else replace(entry, id=default(table)) for table, entry in found)


def _fields(
    table: Value, readers: Mapping[str, Callable[[Value], Any]], what: str, *required: str
) -> dict[str, Any]:
    members = table.table()
    for key, value in members.items():
        if key not in readers:
            hint = suggestion(key, readers) or f"; its keys are {', '.join(readers)}"
            if key in _FILE and readers is not _FILE:
                hint = "; the keys of the whole file stand above its first entry"
            elif key in _CLAIM | _EXERCISE and readers is _FILE:
                hint = "; is a [[claim]] or [[exercise]] line missing above it?"
            raise value.error(f"{key[:40]!r} is not a key of {what}{hint}", key=True)
    for key in required:
        if key not in members:
            raise table.error(f"{what} needs the key '{key}'")
    return {key: readers[key](value) for key, value in members.items()}


def _claim(table: Value, shared: tuple[Source, ...]) -> ClaimEntry:
    fields = _fields(table, _CLAIM, "a claim", "says")
    return ClaimEntry(**fields | {"given": shared + fields.get("given", ())})


def _exercise(table: Value, shared: tuple[Source, ...]) -> ExerciseEntry:
    fields = _fields(table, _EXERCISE, "an exercise", "id", "text", "ask")
    entry = ExerciseEntry(**fields | {"given": shared + fields.get("given", ())})
    text, varied = table.table()["text"].source(), dict(entry.vary)
    for match in PLACEHOLDER.finditer(text.text):
        if match[1] not in varied:
            hint = suggestion(match[1], varied) or f"; add vary = {{ {match[1]} = [...] }}"
            raise text.error(f"{match[0]} is not among the names in 'vary'{hint}", match.start())
    return entry


def _format(value: Value) -> int:
    if value.expect(int) > FORMAT:
        raise value.error(f"this version of mcverify reads format {FORMAT} only; upgrade it")
    if value.content < 1:
        raise value.error(f"there is no such format; write format = {FORMAT}")
    return value.content


def _formula(value: Value) -> Source:
    if not value.text().strip():
        raise value.error(f"'{value.label}' is empty")
    return value.source()


def _id(value: Value) -> str:
    if not _formula(value).text.isprintable():
        raise value.error("an id is one line of printable characters")
    return value.text().strip()


def _given(value: Value) -> tuple[Source, ...]:
    """The lines of a string, or of each string in a list."""
    members = value.listed() if isinstance(value.expect(str, list), list) else [value]
    return tuple(line for member in members for line in member.source().lines())


def _entries(value: Value) -> list[Value]:
    if not isinstance(value.content, list) or not all(isinstance(m, dict) for m in value.content):
        raise value.error(f"each entry starts with a line [[{value.label}]]", key=True)
    return list(value.listed())


def _vary(value: Value) -> tuple[tuple[str, tuple[Source, ...]], ...]:
    for name, values in value.table().items():
        if not name.isidentifier():
            raise values.error(f"{name[:40]!r} cannot be a name in a formula", key=True)
        if not values.expect(list):
            raise values.error(f"'{name}' needs at least one value")
    return tuple((name, tuple(map(_varied, v.listed()))) for name, v in value.table().items())


def _varied(value: Value) -> Source:
    """A value as typed, so that 0.10 is exactly one tenth and keeps its last zero."""
    if isinstance(value.expect(int, float, str), str):
        return _formula(value)
    typed = value.positions.typed(value.route).replace("_", "").removeprefix("+")
    if any(letter in typed for letter in "nxob"):
        raise value.error("a value in 'vary' is a finite decimal number, or a formula in quotes")
    return Source(typed, value.place)


def _points(value: Value) -> float:
    if not 0 <= value.expect(int, float) < 1e9:
        raise value.error("'points' must be a number from 0 up")
    return value.content


def _digits(value: Value) -> int:
    if not 1 <= value.expect(int) <= 15:
        raise value.error("'digits' must lie between 1 and 15")
    return value.content


_FILE: dict[str, Callable[[Value], Any]] = {
    "format": _format,
    "title": Value.text,
    "given": _given,
    "claim": _entries,
    "exercise": _entries,
}
_ENTRY: dict[str, Callable[[Value], Any]] = {
    "id": _id,
    "given": _given,
    "text": Value.text,
    "source": Value.text,
}
_CLAIM = _ENTRY | {
    "says": _formula,
    "expect": lambda value: value.choice(("verified", "refuted", "undecided")),
    "correction": _formula,
    "tolerance": lambda value: parse_tolerance(value.expect(str, float, int), value.place),
}
_EXERCISE = _ENTRY | {
    "ask": _formula,
    "form": lambda value: value.choice(("leading", "exact")),
    "vary": _vary,
    "points": _points,
    "digits": _digits,
}

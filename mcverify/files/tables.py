"""Typed access to the tables of a TOML document, with errors that name line and column."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from mcverify.errors import InputError, Place
from mcverify.files.positions import Positions, Route
from mcverify.limits import LimitError
from mcverify.notation.source import Source
from mcverify.notation.spelling import suggestion

_KINDS = {
    str: "a string in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}
_BACKSLASH = "in double quotes a backslash starts an escape; put LaTeX in 'single quotes'"
_ADVICE = {
    "Unescaped": _BACKSLASH,
    "Invalid hex": _BACKSLASH,
    "Invalid value": "text needs straight quotes round it",
    "Cannot overwrite": "a key is given twice; is a [[claim]] or [[exercise]] line missing?",
    "Cannot declare": "an entry starts with double brackets, as in [[claim]]",
    "Illegal character": "is a closing quote missing?",
}
_EATEN_COMMAND = re.compile(
    r"\\\\|(\\(?:[bf]|t(?:au|heta|imes|ext|frac|an|ilde|o\b)|r[a-z]|nu\b|neq))"
)
_LONG_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*){30}""")
"""`tomllib` takes quadratic time and memory over a key of very many parts."""


@dataclass(frozen=True)
class Value:
    """A value of the document, and the way to it."""

    content: Any
    route: Route
    positions: Positions

    @property
    def label(self) -> str:
        """The key under which it stands."""
        return next((part for part in reversed(self.route) if isinstance(part, str)), "")

    @property
    def place(self) -> Place:
        """Where it stands."""
        return self.positions.place(self.positions.offset(self.route))

    def error(self, cause: str, key: bool = False) -> InputError:
        """An error that points at the value, or at its key."""
        place = self.positions.place(self.positions.offset(self.route, key))
        return _error_in(self.positions.text, cause, place)

    def expect(self, *kinds: type) -> Any:
        """The content, which must be of one of the `kinds`."""
        if type(self.content) not in kinds:
            wanted = " or ".join(_KINDS[kind] for kind in kinds)
            found = _KINDS.get(type(self.content), "a date").removesuffix(" in quotes")
            raise self.error(f"'{self.label}' must be {wanted}, not {found}")
        return self.content

    def text(self) -> str:
        """A string."""
        return self.source().text

    def source(self) -> Source:
        """A string with its place, unless TOML has taken a LaTeX command in it for an escape."""
        source = self.positions.source(self.route, self.expect(str))
        start, typed = self.positions.values[self.route]
        for match in _EATEN_COMMAND.finditer(typed) if typed[0] == '"' else ():
            if match[1]:
                place = self.positions.place(start + match.start())
                raise _error_in(self.positions.text, _BACKSLASH, place)
        return source

    def choice(self, options: Collection[str]) -> Any:
        """A string that is one of the `options`."""
        if self.text() not in options:
            hint = suggestion(self.content, options) or f"; it is one of {', '.join(options)}"
            raise self.error(f"'{self.label}' cannot be {self.content[:40]!r}{hint}")
        return self.content

    def listed(self) -> Iterator[Value]:
        """The members of a list."""
        for index, member in enumerate(self.expect(list)):
            yield Value(member, (*self.route, index), self.positions)

    def table(self) -> dict[str, Value]:
        """The members of a table."""
        members = self.expect(dict).items()
        return {key: Value(member, (*self.route, key), self.positions) for key, member in members}


def document(text: str, name: str) -> Value:
    """The outermost table of a TOML text."""
    if _LONG_KEY.search(text):
        raise LimitError("a dotted key has too many parts", Place(name))
    try:
        return Value(tomllib.loads(text), (), Positions(name, text))
    except RecursionError:
        raise LimitError("lists or tables are nested too deep", Place(name)) from None
    except ValueError as error:
        cause, _, where = str(error).partition(" (at ")
        line, column = [*map(int, re.findall("[0-9]+", where)), 0, 0][:2]
        place = Place(name, line or text.rstrip("\n").count("\n") + 1, column or None)
        advice = "".join(f" ({hint})" for start, hint in _ADVICE.items() if cause.startswith(start))
        found = text.split("\n")[line - 1][column - 1 : column] if column else ""
        if not found.isascii():
            advice = f" (there is a {unicodedata.name(found, 'strange character').lower()} here)"
        cause = f"this is not valid TOML: {cause[0].lower()}{cause[1:100]}{advice}"
        raise _error_in(text, cause, place) from None


def _error_in(text: str, cause: str, place: Place) -> InputError:
    line = text.split("\n")[(place.line or 1) - 1]
    return InputError(cause, place, line, place.column and place.column - 1)

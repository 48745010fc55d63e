"""Where each key and value stands in a valid TOML document, which `tomllib` does not tell."""

from __future__ import annotations

import re
import tomllib
from bisect import bisect_right
from collections.abc import Iterator

from mcverify.errors import Place
from mcverify.notation.source import Source

Route = tuple[str | int, ...]
"""The keys and indices that lead to a value."""

_TOKEN = re.compile(
    r'''\s+|\#.*|("""(?:\\[\s\S]|[^\\])*?"{3,5}|'{3}[\s\S]*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|'''
    r"""[\[\]{}=,]|[^\s\[\]{}=,"'\#]+)"""
)
_ESCAPE = re.compile(r"(\\\s*\n\s*)|\\u.{4}|\\U.{8}|\\.|\n")
_NEWLINE = re.compile(r"()\n")


class Positions:
    r"""The offsets of the keys and values of a document.

    >>> print(Positions("a.toml", '[[claim]]\nsays = "x"').source(("claim", 0, "says"), "x").place)
    a.toml, line 2, column 9
    """

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self.keys: dict[Route, int] = {}
        self.values: dict[Route, tuple[int, str]] = {}
        self._lines = [0, *(match.end() for match in re.finditer("\n", text))]
        self._tokens = [(m.start(), m[1]) for m in _TOKEN.finditer(text) if m[1]][::-1]
        self._counts: dict[Route, int] = {}
        table: Route = ()
        while self._tokens:
            if self._next_is("["):
                table = self._header()
            else:
                self._pair(table)

    def place(self, offset: int) -> Place:
        """The line and column of an offset."""
        line = bisect_right(self._lines, offset)
        return Place(self.name, line, offset - self._lines[line - 1] + 1)

    def offset(self, route: Route, key: bool = False) -> int:
        """Where a value starts, or its key; failing that, the table that lacks it."""
        if route in self.values and not (key and route in self.keys):
            return self.values[route][0]
        return self.keys[route] if route in self.keys else self.offset(route[:-1]) if route else 0

    def typed(self, route: Route) -> str:
        """A number or a string as it stands in the file."""
        return self.values[route][1]

    def source(self, route: Route, value: str) -> Source:
        """The string `value` at `route`, able to place each of its characters."""
        start, raw = self.values[route]
        quotes = 3 if raw[:3] in ('"""', "'''") else int(raw[0] in "\"'")
        skip = quotes + raw.startswith("\n", quotes)
        jumps = tuple(self._jumps(raw[skip:], start + skip, _ESCAPE if raw[0] == '"' else _NEWLINE))
        return Source(value, self.place(start + skip), jumps)

    def _jumps(
        self, raw: str, start: int, breaks: re.Pattern[str]
    ) -> Iterator[tuple[int, int, int]]:
        lost = 0
        for match in breaks.finditer(raw):
            lost += len(match[0]) - (not match[1])
            place = self.place(start + match.end())
            yield match.end() - lost, place.line or 1, place.column or 1

    def _next_is(self, *texts: str) -> bool:
        return bool(self._tokens) and self._tokens[-1][1] in texts

    def _key(self, table: Route) -> Route:
        """Read a dotted key. It leads through the last table of any array on its way."""
        route = table
        while not self._next_is("=", "]"):
            start, text = self._tokens.pop()
            quoted = text[0] in "\"'"
            for part in (
                [tomllib.loads(f"k={text}")["k"]] if quoted else filter(None, text.split("."))
            ):
                route = (
                    (*route, self._counts[route] - 1, part)
                    if route in self._counts
                    else (*route, part)
                )
                self.keys.setdefault(route, start)
        self._tokens.pop()
        return route

    def _header(self) -> Route:
        start, _ = self._tokens.pop()
        if not self._next_is("["):
            return self._key(())
        self._tokens.pop()
        route = self._key(())
        self._tokens.pop()
        self._counts[route] = self._counts.get(route, 0) + 1
        self.keys[(*route, self._counts[route] - 1)] = start
        return (*route, self._counts[route] - 1)

    def _pair(self, table: Route) -> None:
        self._value(self._key(table))

    def _value(self, route: Route) -> None:
        start, text = self.values[route] = self._tokens.pop()
        if text in ("[", "{"):
            index = 0
            while not self._next_is("]", "}"):
                if self._next_is(","):
                    self._tokens.pop()
                elif text == "{":
                    self._pair(route)
                else:
                    self._value((*route, index))
                    index += 1
            self._tokens.pop()
        elif re.match(r"\d{4}-\d\d-\d\d \d\d:", self.text[start : start + 14]):
            self._tokens.pop()  # the time that follows a date after a space

"""A piece of the user's text that knows where it came from."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from mcverify.errors import InputError, Place


class AmbiguityError(InputError):
    """A formula that can be read in two ways. `readings` holds both, written unambiguously."""

    readings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    """Some text, and the place of its first character.

    >>> print(Source("2*y", Place("a.toml", 3, 9)).error("'y' is not declared", 2).place)
    a.toml, line 3, column 11
    """

    text: str
    place: Place = Place()  # noqa: RUF009
    jumps: tuple[tuple[int, int, int], ...] = field(default=(), repr=False)
    """Offset, line and column wherever the text resumes after an escape or a line break."""

    def __str__(self) -> str:
        return self.text

    @classmethod
    def of(cls, text: Source | str) -> Source:
        """The text as a `Source`."""
        if not isinstance(text, Source | str):
            raise InputError(f"a formula must be text, not {type(text).__name__}")
        return text if isinstance(text, Source) else cls(text)

    def place_of(self, offset: int) -> Place:
        """The place of the character at `offset`."""
        start, line, column = 0, self.place.line, self.place.column
        for jump in self.jumps:
            if jump[0] <= offset:
                start, line, column = jump
        if column is None and line is not None:
            return self.place  # a cell of a table: a column of text would be taken for its own
        return Place(self.place.file, line, (column or 1) + offset - start)

    def lines(self) -> tuple[Source, ...]:
        """The lines that are not blank, each with its own place."""
        return tuple(
            Source(
                line[0],
                self.place_of(line.start()),
                tuple(
                    (k - line.start(), row, column)
                    for k, row, column in self.jumps
                    if line.start() < k < line.end()
                ),
            )
            for line in re.finditer(r"\S.*", self.text)
        )

    def error(self, cause: str, offset: int = 0, kind: type[InputError] = InputError) -> InputError:
        """An error that points at the character at `offset`."""
        return kind(cause, self.place_of(offset), self.text, offset)

    def ambiguity(self, start: int, end: int, first: str, second: str) -> AmbiguityError:
        """The error for a span that can be read as `first` or as `second`."""
        cause = f"{self.text[start:end]} is ambiguous: write {first} or {second}"
        error = AmbiguityError(cause, self.place_of(start), self.text, start)
        error.readings = (first, second)
        return error

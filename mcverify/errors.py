"""The errors that callers see: bad input, and a value that cannot be derived."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where some input came from. Lines and columns count from 1."""

    file: str | None = None
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        parts = [
            self.file,
            self.line and f"line {self.line}",
            self.column and f"column {self.column}",
        ]
        return ", ".join(part for part in parts if part)


class InputError(ValueError):
    """Input that cannot be used, with the place and the cause.

    `excerpt` is the formula or line at fault, and `offset` the index in it to point at.

    >>> print(InputError("'y' is not declared", Place("a.toml", 3, 14), "2*y", 2))
    a.toml, line 3, column 14: 'y' is not declared
      2*y
        ^
    """

    def __init__(
        self,
        cause: str,
        place: Place | None = None,
        excerpt: str | None = None,
        offset: int | None = None,
    ) -> None:
        super().__init__(cause, place, excerpt, offset)
        self.cause = cause
        self.place = place or Place()
        self.excerpt = excerpt
        self.offset = offset

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.cause}" if str(self.place) else self.cause]
        if self.excerpt:
            start = max(0, (self.offset or 0) - 60)
            shown = self.excerpt[start : start + 100]
            lines.append("  " + "".join(c if c.isprintable() else " " for c in shown))
            if self.offset is not None:
                lines.append("  " + " " * (self.offset - start) + "^")
        return "\n".join(lines)


class DerivationError(ArithmeticError):
    """There is no derived value to give.

    The `code` says why: ``no-moment``, ``no-method``, ``out-of-time`` or ``failed``.
    """

    def __init__(self, cause: str, code: str) -> None:
        super().__init__(cause, code)
        self.cause = cause
        self.code = code

    def __str__(self) -> str:
        return self.cause

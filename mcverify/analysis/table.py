"""A table of data, whatever it was read from: named columns of numbers, or the reason for none."""

from __future__ import annotations

from dataclasses import dataclass

from mcverify.errors import InputError, Place
from numerics.jackknife import Array


@dataclass(frozen=True)
class Fault:
    """The first cell of a column that holds no finite number. Rows count from 1."""

    cause: str
    row: int
    place: Place


@dataclass(frozen=True, eq=False)
class Column:
    """One column, under the name that its source gives it."""

    name: str
    content: Array | Fault
    is_label: bool = False
    """Whether most of its cells are not even meant as numbers."""

    @property
    def values(self) -> Array:
        """Its numbers. Asking for those of a faulty column is an error that names the cell."""
        if isinstance(self.content, Fault):
            cause = f"row {self.content.row} of column {self.name!r}: {self.content.cause}"
            raise InputError(cause, self.content.place)
        return self.content


@dataclass(frozen=True)
class Table:
    """Columns of equal length: what is left of `rows` rows when the first `skip` are dropped."""

    columns: tuple[Column, ...]
    rows: int
    skip: int = 0
    file: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        """The number of rows that are used."""
        return max(self.rows - self.skip, 0)


def column_title(given: str, index: int, width: int) -> str:
    """The name of a column, which is its position if it has none.

    >>> column_title("", 0, 1), column_title("", 1, 2), column_title("E", 0, 2)
    ('x', 'x2', 'E')
    """
    return " ".join(given.split()) or ("x" if width == 1 else f"x{index + 1}")

"""Where the data of a text file start, and what its columns are called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mcverify.analysis.reading.cells import is_number, stands_for_number
from mcverify.analysis.reading.dialect import DELIMITERS, find_decimal, find_delimiter
from mcverify.analysis.reading.lines import SPACE, Line, rows_among
from mcverify.errors import InputError, Place

DECIMALS = {"point": ".", "comma": ","}
_LABEL = re.compile(r"^[#\s]*(?:(?:columns?|fields?|names?)\s*[:=]\s*)?", re.IGNORECASE)
_NAME = re.compile(r"(?![+-]?\d*[.,]\d).*\w")
"""It has a letter or a digit, and does not start as a damaged decimal would."""


@dataclass(frozen=True)
class Hints:
    """What the user says about a file; whatever is None is found from the file itself."""

    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    """The number of the line that names the columns; 0 if there is none."""


@dataclass(frozen=True)
class Layout:
    """How to read the rows of a file."""

    delimiter: str
    decimal: str
    start: int
    """The number of the first line that may hold data."""
    names: tuple[str, ...]
    """One for each column; empty where the file gives none."""
    numeric: frozenset[int]
    """The columns that hold mostly numbers."""
    warnings: tuple[str, ...]


def find_layout(lines: Sequence[Line], hints: Hints) -> Layout:
    """The layout that the first lines of a file show."""
    delimiter = _chosen(hints.delimiter, DELIMITERS, "delimiter")
    decimal = _chosen(hints.decimal, DECIMALS, "decimal mark")
    rows = [row for row in rows_among(lines) if row.number > (hints.header or 0)]
    if rows and (declared := re.fullmatch(r"sep=(.)", rows[0].text.strip(' "'))):
        delimiter, rows = delimiter or declared[1], rows[1:]
    comments = [line for line in lines if line.is_comment or line.number == hints.header]
    delimiter = delimiter or find_delimiter(rows, comments, decimal)
    body = [c for row in rows if any(map(stands_for_number, c := row.cells(delimiter)))]
    if not body:
        raise InputError("there are no rows of numbers")
    width = Counter(map(len, body)).most_common(1)[0][0]
    numeric = _numeric_columns([cells for cells in body if len(cells) == width])
    reader = _Top(delimiter, width, numeric)
    if hints.header is None:
        start, names, warnings = reader.find_header(rows, comments)
    else:
        start, names, warnings = rows[0].number, reader.stated_header(lines, hints.header), []
    decimal = decimal or find_decimal([row for row in rows if row.number >= start], delimiter)
    names = names or [""] * width
    return Layout(delimiter, decimal, start, tuple(names), numeric, tuple(warnings))


def _chosen(choice: str | None, known: dict[str, str], what: str) -> str | None:
    if choice is None or choice in known.values():
        return choice
    if choice not in known:
        raise InputError(f"the {what} must be one of {', '.join(known)}, not {choice!r}")
    return known[choice]


def _numeric_columns(body: Sequence[Sequence[str]]) -> frozenset[int]:
    filled = [[cell for cell in column if cell] for column in zip(*body, strict=True)]
    return frozenset(
        index
        for index, cells in enumerate(filled)
        if 2 * sum(map(stands_for_number, cells)) >= len(cells) > 0
    )


@dataclass(frozen=True)
class _Top:
    """Reads the top of a file whose rows are known to have this shape."""

    delimiter: str
    width: int
    numeric: frozenset[int]

    def find_header(
        self, rows: Sequence[Line], comments: Sequence[Line]
    ) -> tuple[int, list[str] | None, list[str]]:
        """The first line of data, the names, and warnings about lines passed over."""
        first = next((k for k, row in enumerate(rows) if self._is_data(row, k == 0)), 0)
        above = [row for row in rows[:first] if not re.fullmatch(r"[-=+|_\s]{3,}", row.text)]
        headers = [row for row in above if self._is_header(row)]
        if headers:
            header = self._one_of(headers)
            titles = [row for row in above if row.number < header.number]
            following = [row for row in [*above, rows[first]] if row.number > header.number]
            start, names = following[0].number, self._names(header)
            doubtful = headers[:-1]
        else:
            titles, start, names = above, rows[first].number, None
            for line in reversed(comments):
                if line.number < start and self._is_header(line):
                    names = self._names(line)
                    break
            doubtful = [] if names else titles[-1:]
            self._refuse_numbered_columns(rows[first:] if not names else [])
        for line in titles:
            self._refuse_possible_data(line, named=bool(headers))
        return start, names, [_passed_over(line) for line in doubtful]

    def stated_header(self, lines: Sequence[Line], number: int) -> list[str] | None:
        """The names on the line that the user points to."""
        names = next((self._names(line) for line in lines if line.number == number), None)
        if number and names is None:
            raise InputError(f"this line does not hold {self.width} names", Place(line=number))
        return names

    def _is_data(self, row: Line, topmost: bool) -> bool:
        cells = row.cells(self.delimiter)
        if topmost and cells == ["", *map(str, range(self.width - 1))] and self.width > 1:
            return False  # A data frame writes this above its index and unnamed columns.
        values = [cells[k] for k in self.numeric if k < len(cells)]
        return (
            len(cells) == self.width
            and all(not cell or stands_for_number(cell) for cell in values)
            and any(values)
        )

    def _names(self, line: Line) -> list[str] | None:
        """The line as one name for each column, if it can be read so."""
        return next((names for names in self._readings(line) if len(names) == self.width), None)

    def _readings(self, line: Line) -> Iterator[list[str]]:
        """The ways to cut a line into names, the likeliest first."""
        text = (_LABEL.sub("", line.text) if line.is_comment else line.text).strip(" ")
        cells = Line(0, text).cells(self.delimiter)
        if line.is_comment and re.fullmatch(r"\S+(?:, \S+)+|[^\s,]+(?:,[^\s,]+)+", text):
            yield re.split(r", ?", text)
        yield cells
        yield re.split(r"\s+(?![(\[])", text) if line.is_comment or self.delimiter == SPACE else []
        if self.delimiter != SPACE:
            if not any(cells[self.width :]) and len(cells) > max([1, *self.numeric]):
                yield [*cells, ""][: self.width]  # The header or the rows end with a delimiter.
        elif self.width > 1:
            yield re.split(r"\s{2,}|\t", text)
            yield ["row", *cells] if text.startswith('"') else []  # As R writes its row labels.
        elif len(cells) == 2 and not line.is_comment:
            yield [text]

    def _is_header(self, line: Line) -> bool:
        names = self._names(line)
        if names is None or (line.is_comment and any(n[-1:] in (":", "=") for n in names)):
            return False
        if names == ["", *map(str, range(self.width - 1))]:
            return True
        named = [names[k] for k in self.numeric if names[k]]
        padded_title = self.width > 1 and not any(names[1:])
        worded = all(_NAME.match(name) and not stands_for_number(name) for name in named)
        return bool(named) and worded and not padded_title

    def _one_of(self, headers: Sequence[Line]) -> Line:
        """The last, if an earlier one is just a title that has as many words as there are names."""
        units = headers[-1].text.lstrip()[0] in "(["
        words = all(len(line.text.split()) == 1 for line in headers)
        if len(headers) > 1 and (self.delimiter != SPACE or units or words):
            raise InputError(
                f"lines {headers[-2].number} and {headers[-1].number} could both name the "
                f"columns; give --header {headers[-1].number} for the later one, or "
                f"--header {headers[-2].number} --skip 1 for the earlier",
                Place(line=headers[-1].number),
            )
        return headers[-1]

    def _refuse_possible_data(self, line: Line, named: bool) -> None:
        cells = [cell for cell in line.cells(self.delimiter) if cell]
        numbers = [cell for cell in cells if is_number(cell)]
        if named or not numbers:
            return
        if len(numbers) == len(cells):
            cause = (
                f"this row has {len(cells)} of the {self.width} cells that the others have; "
                "if it is no data, start it with #"
            )
        elif len(line.cells(self.delimiter)) == self.width:
            column, word = next((k, c) for k, c in enumerate(cells, 1) if not is_number(c))
            cause = (
                f"this line mixes numbers and words ({word!r} in column {column}); give --header "
                f"{line.number} if it names the columns, or --header 0 if it is a row of data"
            )
        else:
            return
        raise InputError(cause, Place(line=line.number), line.text)

    def _refuse_numbered_columns(self, rows: Sequence[Line]) -> None:
        table = [row.cells(self.delimiter) for row in rows]
        numbered = table[:1] == [list(map(str, range(self.width)))] and self.width > 1
        if numbered and table[1:] and not any(c.isdigit() for row in table[1:] for c in row):
            raise InputError(
                f"this line may number the columns or be a row of data; give --header "
                f"{rows[0].number} for the first, or --header 0 for the second",
                Place(line=rows[0].number),
                rows[0].text,
            )


def _passed_over(line: Line) -> str:
    return f"line {line.number} ({line.text.strip()[:40]!r}) is passed over as a title"

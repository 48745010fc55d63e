"""The lines of a text file: which are comments or blank, and how the others split into cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from mcverify.analysis.reading.cells import SPREADSHEET_ERROR

SPACE = " "
"""As a delimiter: any run of white space."""

_REMARK = re.compile(r'"[^"]*"|(?<=\s)#.*')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BLANK = re.compile(r"[\s,;|\x1a]*|\s*```\w*\s*")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_LONGEST_CELL = 100
"""The most lines that one quoted cell may span."""


@dataclass(frozen=True)
class Line:
    """A line, or the lines that a quoted cell spans, and where it starts."""

    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        """Whether it starts with ``#``, other than as in a spreadsheet's ``#N/A``."""
        text = self.text.lstrip()
        return text.startswith("#") and not SPREADSHEET_ERROR.match(text)

    @property
    def is_blank(self) -> bool:
        """Whether it holds only white space and delimiters, or the fence of a pasted block."""
        return bool(_BLANK.fullmatch(self.text))

    @property
    def content(self) -> str:
        """The text without a ``#`` comment at its end."""
        if "#" not in self.text:
            return self.text
        return _REMARK.sub(
            lambda m: m[0] if m[0][0] == '"' or SPREADSHEET_ERROR.match(m[0]) else "", self.text
        )

    def cells(self, delimiter: str) -> list[str]:
        """Its cells, without quotes or surrounding space.

        >>> Line(1, '1.5, "a, b",  # remark').cells(",")
        ['1.5', 'a, b', '']
        """
        text = self.content
        if '"' not in text:
            return (
                text.split() if delimiter == SPACE else [c.strip() for c in text.split(delimiter)]
            )
        if delimiter == SPACE:
            return [quoted or bare for quoted, bare in _WORD.findall(text)]
        reader = csv.reader([text.replace("\n", " ")], delimiter=delimiter, skipinitialspace=True)
        try:
            return [cell.strip() for cell in next(reader)]
        except csv.Error:
            return [text]


def numbered(texts: list[str], first: int) -> Iterator[Line]:
    """The lines, counted from `first`; those that a quoted cell spans are joined."""
    index = 0
    while index < len(texts):
        text, span = texts[index], 1
        if text.count('"') % 2 and _OPEN_QUOTE.search(text) and not Line(0, text).is_comment:
            following = enumerate(texts[index + 1 : index + _LONGEST_CELL], 2)
            span, closing = next(((n, t) for n, t in following if t.count('"') % 2), (1, '"'))
            span = 1 if _OPEN_QUOTE.search(closing) and not closing.endswith('"') else span
            text = "\n".join(texts[index : index + span])
        yield Line(first + index, text)
        index += span


def rows_among(lines: Iterable[Line]) -> list[Line]:
    """Those that are neither comments nor blank."""
    return [line for line in lines if not (line.is_comment or line.is_blank)]

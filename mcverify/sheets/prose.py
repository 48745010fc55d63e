"""Reading titles and texts: words, with ``$mathematics$`` and ```code``` among them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from mcverify.sheets.document import Paragraph, Text, Words
from mcverify.sheets.formulas.reading import FormulaError, read_formula
from mcverify.sheets.formulas.tree import Row
from mcverify.terminal import printable

MARKED = re.compile(
    r"""\\(?P<dollar>\$)
      | `(?P<code>[^`]+)`
      | \$\$(?P<display>[^$]+)\$\$
      | \$(?P<tight>[^\s$](?:[^$]*[^\s$])?)\$(?!\d)  # so that "$5 or $6" is no formula
      | \$\ (?P<padded>[^$]+)\ \$(?!\d)""",
    re.VERBOSE,
)


def words(text: str) -> Words:
    """The text with nothing in it taken for markup, and control characters spelt out."""
    return Words(printable(unicodedata.normalize("NFC", text)))


def bold(text: str) -> Words:
    """As `words`, in bold."""
    return Words(words(text).text, "bold")


def code(text: str) -> Words:
    """As `words`, in the typewriter face."""
    return Words(words(text).text, "code")


def prose(text: str) -> Text:
    r"""The words and formulas of one paragraph. A formula that cannot be read stays as typed.

    >>> [type(span).__name__ for span in prose(r"If $x^2$, then $\input{x}$")]
    ['Words', 'Row', 'Words', 'Words']
    """
    return tuple(span for span in _spans(" ".join(text.split())) if span != Words(""))


def paragraphs(text: str | None) -> list[Paragraph]:
    """The paragraphs of a text, which blank lines separate; each leads on to what follows."""
    return [
        Paragraph(prose(part), "lead") for part in re.split(r"\n\s*\n", text or "") if part.strip()
    ]


def _spans(text: str) -> Iterator[Words | Row]:
    end = 0
    for marked in MARKED.finditer(text):
        yield words(text[end : marked.start()])
        end = marked.end()
        inside = marked[marked.lastgroup or 0]
        if marked["dollar"] or marked["code"]:
            yield code(inside) if marked["code"] else words(inside)
            continue
        try:
            formula = read_formula(inside)
        except FormulaError:
            formula = Row()
        yield formula if formula.parts else words(marked[0])
    yield words(text[end:])

"""The little LaTeX with which results show as mathematics in Jupyter."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable

from mcverify.terminal import printable

# MathJax, KaTeX and TeX disagree about escapes inside \text, and agree about these outside it.
_SPECIAL = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\backslash",
    "^": r"\hat{\ }",
    "~": r"\sim",
    "<": "<",
    ">": ">",
}
_PIECE = re.compile("([" + re.escape("".join(_SPECIAL)) + "])")


def words(text: str) -> str:
    r"""Text that stays text inside mathematics, folded to fit a cell.

    >>> print(words("5% of a_b"))
    \text{5}{\%}\text{ of a}{\_}\text{b}
    """
    return r" \\ & ".join(
        "".join(
            f"{{{_SPECIAL[piece]}}}" if piece in _SPECIAL else rf"\text{{{piece}}}"
            for piece in _PIECE.split(line)
            if piece
        )
        for line in textwrap.wrap(printable(text), 90)
    )


def table(rows: Iterable[tuple[str, str]]) -> str:
    """A formula of one row for each label, which is text, and its LaTeX."""
    body = r" \\ ".join(rf"{words(label)} & \displaystyle {latex}" for label, latex in rows)
    return rf"$\begin{{array}}{{ll}} {body} \end{{array}}$"

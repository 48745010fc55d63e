"""A variant's values in the text of an exercise, set so that each formula keeps its meaning."""

from __future__ import annotations

import re
from collections.abc import Mapping

from sympy import Basic

from mcverify.files.entries import PLACEHOLDER
from mcverify.notation import to_latex
from mcverify.sheets.prose import MARKED

_RELATION = r"[=<>,:;&|]|\\(?:leq?|geq?|neq?|sim|approx|to|in|quad|qquad)\b"
_OPENS = re.compile(rf"(?:[$({{\[]|\\langle|{_RELATION})\s*$")
_CLOSES = re.compile(rf"\s*(?:[$)}}\]+-]|\.(?!\d)|\\(?:right|rangle|pm|mp)\b|{_RELATION})")


def filled(text: str, typed: Mapping[str, str], values: Mapping[str, Basic]) -> str:
    r"""The text with each ``<<name>>`` as `typed` among words, and as its value in a formula.

    >>> from sympy import S
    >>> print(filled("At <<a>>, $<<a>>^2 = x^<<a>>$", {"a": "-1"}, {"a": S(-1)}))
    At -1, $\left(-1\right)^2 = x^{-1}$
    """
    # Digits stand in for the blanks, so that "$<<a>> and $<<b>>" is seen to be no formula.
    masked = PLACEHOLDER.sub(lambda blank: "0" * len(blank[0]), text)
    formulas = [
        range(*m.span()) for m in MARKED.finditer(masked) if m.lastgroup not in ("code", "dollar")
    ]

    def value(blank: re.Match[str]) -> str:
        if not any(blank.start() in formula for formula in formulas):
            return typed[blank[1]]
        return _set_between(masked[: blank.start()], values[blank[1]], masked[blank.end() :])

    return PLACEHOLDER.sub(value, text)


def _set_between(before: str, value: Basic, after: str) -> str:
    """The value in LaTeX, in brackets unless it holds together or its neighbours set it apart."""
    latex, last = to_latex(value), before.rstrip()[-1:]
    is_signed = latex.startswith("-")
    opens = _OPENS.search(before) or (last in "+-" and not (is_signed or value.is_Add))
    if last in "^_" or (opens and _CLOSES.match(after)):
        return f"{{{latex}}}" if last in "^_" else latex
    merges = latex[0].isdigit() and (last.isdigit() or after.lstrip()[:1].isdigit())
    holds_together = value.is_Atom and not is_signed and not re.search(r"\\frac|\\times", latex)
    return f"{{{latex}}}" if holds_together and not merges else rf"\left({latex}\right)"

"""One cell of a data file: the ways in which programs and spreadsheets spell a number."""

from __future__ import annotations

import math
import re

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][+-]?[0-9]+)?")
_BARE_EXPONENT = re.compile(r"([+-]?[0-9]*\.[0-9]+)([+-][0-9]{3})")
"""Fortran drops the letter to make room for a third digit: 3.14-114."""
_HEXADECIMAL = re.compile(r"[+-]?0x[0-9a-f]+\.?[0-9a-f]*p[+-]?[0-9]{1,4}")
_GROUPED = {
    decimal: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{marks}])\d{{3}}(?:\1\d{{3}})*(?:[{decimal}]\d*)?")
    for decimal, marks in ((".", ",'’ \xa0\u202f"), (",", ".'’ \xa0\u202f"))
}
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NOT_FINITE = re.compile(r"[+-]?(?:s?nan(?:\(\w*\))?|inf|infinity|∞|1[.,]#\w+)")
_MISSING = re.compile(r"na|n/a|<na>|null|none|missing|[-–—.?]|\*{2,}|#{3,}")
SPREADSHEET_ERROR = re.compile(r"#(?:n/a|(?:div/0|value|num|ref|null)!|name\?)", re.IGNORECASE)


def number(cell: str, decimal: str = ".") -> float | None:
    """The value that a cell spells with this decimal mark, or None.

    >>> [number(cell) for cell in ["1.0D+5", "3.14-114", "−2", "1,234.5", "1,5"]]
    [100000.0, 3.14e-114, -2.0, 1234.5, None]
    >>> number("1.234,5", ",")
    1234.5
    """
    word = cell.strip().lower().replace("−", "-")
    if grouped := _GROUPED[decimal].fullmatch(word):
        word = word.replace(grouped[1], "")
    if decimal == ",":
        word = word.replace(".", "?").replace(",", ".")
    if _NUMBER.fullmatch(word):
        return float(word.replace("d", "e"))
    if match := _BARE_EXPONENT.fullmatch(word):
        return float(f"{match[1]}e{match[2]}")
    if _HEXADECIMAL.fullmatch(word):
        try:
            return float.fromhex(word)
        except OverflowError:
            return math.inf
    return None


def is_number(cell: str) -> bool:
    """Whether the cell spells a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def reads_two_ways(cell: str) -> bool:
    """Whether its one mark may be a decimal mark or may set off the thousands, as in 1,234."""
    return bool(_TWO_WAYS.fullmatch(cell.strip().replace("−", "-")))


def stands_for_number(cell: str) -> bool:
    """Whether the cell is a number, or what a program writes when it has none to give."""
    word = cell.strip().lower()
    patterns = (_NOT_FINITE, _MISSING, SPREADSHEET_ERROR)
    return is_number(word) or any(pattern.fullmatch(word) for pattern in patterns)


def fault(cell: str) -> str:
    """Why a cell gives no finite number.

    >>> fault(""), fault("NaN"), fault("oops")
    ('the cell is empty', "'NaN' is not a finite number", "'oops' is not a number")
    """
    word = cell.strip()
    shown = repr(word if len(word) <= 40 else word[:40] + "...")
    if not word:
        return "the cell is empty"
    if _NOT_FINITE.fullmatch(word.lower()) or math.isinf(number(word) or number(word, ",") or 0):
        return f"{shown} is not a finite number"
    if is_number(word):
        return f"{shown} does not have the decimal mark of the other cells (see --decimal)"
    return f"{shown} is not a number"

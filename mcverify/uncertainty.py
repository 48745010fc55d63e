"""A value with its error in one word, as in ``1.234(56)``: writing it and reading it back."""

from __future__ import annotations

import math
import re
from decimal import ROUND_HALF_EVEN, Context, Decimal

from mcverify.errors import InputError

_WIDE = Context(prec=700, rounding=ROUND_HALF_EVEN)
"""Enough digits to hold the largest float to the last place of the smallest."""

_DIGITS = r"(?:\d+\.?\d*|\.\d+)"
_POWER = r"(?:[ed][+-]?\d{1,3})?"
_BRACKETED = re.compile(rf"([+-]?{_DIGITS})\(({_DIGITS})\)({_POWER})")
_PLUS_MINUS = re.compile(rf"([+-]?{_DIGITS}{_POWER})(?:±|\+/?-|\\pm)({_DIGITS}{_POWER})")
_SHARED_POWER = re.compile(rf"\(([+-]?{_DIGITS})(?:±|\+/?-|\\pm)({_DIGITS})\)({_POWER})")


def with_error(value: float, error: float, figures: int = 2) -> str:
    """The value, then in brackets its error in units of its last digit.

    >>> with_error(1.2345, 0.0996), with_error(693.1, 11.8), with_error(0.0319216, 0.000098)
    ('1.23(10)', '693(12)', '0.031922(98)')
    >>> with_error(6.0221e23, 1.5e20), with_error(0.1, 0.0)
    ('6.0221(15)e+23', '0.1(0)')
    """
    value, error = float(value), abs(float(error))
    if not math.isfinite(value):
        return repr(value)
    if not math.isfinite(error):
        return f"{value:.6g}({error})"
    if error == 0:
        digits, mark, power = repr(value + 0.0).removesuffix(".0").partition("e")
        return f"{digits}(0){mark}{power}"
    spread = Context(prec=figures, rounding=ROUND_HALF_EVEN).create_decimal(repr(error))
    last = spread.adjusted() - figures + 1
    centre = _WIDE.plus(_WIDE.quantize(Decimal(repr(value)), Decimal(f"1e{last}")))
    units = int(spread.scaleb(-last))
    first = max(centre.adjusted(), spread.adjusted())
    if last <= 0 and first >= -5:
        return f"{centre:f}({units})"
    if last > 0 and first < 6:
        return f"{centre:f}({units * 10**last})"
    return f"{_WIDE.scaleb(centre, -first):f}({units})e{first:+03d}"


def read_with_error(text: str) -> tuple[Decimal, Decimal]:
    """The value and the error that `text` quotes, exactly.

    >>> [tuple(map(float, read_with_error(t))) for t in ["1.00(5)", "12.3(1.4)e2", "1.2 +- 0.1"]]
    [(1.0, 0.05), (1230.0, 140.0), (1.2, 0.1)]
    """
    word = re.sub(r"\s*([()±+\-]|\\pm)\s*", r"\1", text.strip().lower().replace("−", "-"))
    if "." not in word and not re.search(r"(?<![\d,])[1-9]\d{0,2},\d{3}(?!\d)", word):
        word = word.replace(",", ".")
    if match := _BRACKETED.fullmatch(word):
        value, error = (_decimal(part + match[3]) for part in match.group(1, 2))
        if "." not in match[2]:
            error = error.scaleb(-len(match[1].partition(".")[2]))
        return value, error
    if match := _SHARED_POWER.fullmatch(word):
        return _decimal(match[1] + match[3]), _decimal(match[2] + match[3])
    if match := _PLUS_MINUS.fullmatch(word):
        return _decimal(match[1]), _decimal(match[2])
    raise InputError(f"{text!r} is not a value with an error, such as 1.00(5) or 1.00+-0.05")


def _decimal(digits: str) -> Decimal:
    return Decimal(digits.replace("d", "e"))

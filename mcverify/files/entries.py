"""What a claim file holds. The records are hashable and picklable, and formulas are still text."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Literal

from mcverify.errors import InputError, Place
from mcverify.notation.source import Source

PLACEHOLDER = re.compile(r"<<\s*(\w+)\s*>>")
"""Where the text of an exercise takes the value of one of its `vary` names."""


@dataclass(frozen=True)
class ClaimEntry:
    """A claim with all its given lines, those of the file first."""

    says: Source
    given: tuple[Source, ...] = ()
    id: str | None = None
    expect: Literal["verified", "refuted", "undecided"] = "verified"
    correction: Source | None = None
    text: str | None = None
    source: str | None = None
    tolerance: Fraction | None = None


@dataclass(frozen=True)
class ExerciseEntry:
    """A question, and the quantity that answers it."""

    id: str
    text: str
    ask: Source
    given: tuple[Source, ...] = ()
    form: Literal["leading", "exact"] = "exact"
    vary: tuple[tuple[str, tuple[Source, ...]], ...] = ()
    """Each name with its values as typed. A chosen value acts as the line ``name = value``."""
    points: float = 1
    digits: int = 2
    source: str | None = None


@dataclass(frozen=True)
class ClaimFile:
    """The entries of a file, in its order."""

    title: str
    path: Path
    entries: tuple[ClaimEntry | ExerciseEntry, ...]

    @property
    def claims(self) -> tuple[ClaimEntry, ...]:
        """The claims."""
        return tuple(entry for entry in self.entries if isinstance(entry, ClaimEntry))

    @property
    def exercises(self) -> tuple[ExerciseEntry, ...]:
        """The exercises."""
        return tuple(entry for entry in self.entries if isinstance(entry, ExerciseEntry))


def parse_tolerance(typed: str | float | Fraction, place: Place | None = None) -> Fraction:
    """A relative tolerance, given as a percentage or as a number below 1.

    >>> parse_tolerance("5%"), parse_tolerance("0,5 %"), parse_tolerance(0.1)
    (Fraction(1, 20), Fraction(1, 200), Fraction(1, 10))
    """
    number = (
        r"[0-9]{1,20}/[1-9][0-9]{0,20}|(?:[0-9]{1,20}\.?|\.[0-9])[0-9]{0,20}(?:e[-+]?[0-9]{1,2})?"
    )
    match = re.fullmatch(rf"\s*({number})\s*(%?)\s*", str(typed).lower().replace(",", "."))
    value = Fraction(match[1]) / (100 if match[2] else 1) if match else None
    if value is None or value >= 1:
        cause = f"a tolerance lies below 100% and is written like 5% or 0.05, not {str(typed)[:40]}"
        raise InputError(cause, place)
    return value

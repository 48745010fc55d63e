"""What expressions call the columns, whose own names may be anything."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count

from mcverify.analysis.table import Column, column_title
from mcverify.errors import InputError
from mcverify.notation import Source
from mcverify.notation.tokens import plain_name, tokenise

RESERVED = frozenset({"N", "mean", "svar", "scov", "any"})
"""An analysis needs these words. Any other built-in name, such as E or e, yields to a column."""


def told_apart(columns: Sequence[Column]) -> list[Column]:
    """The columns, with those that share a name numbered, so that the bare name means none."""
    counts = Counter(column.name for column in columns)
    taken = set(counts)
    return [replace(c, name=_unused(c.name, taken)) if counts[c.name] > 1 else c for c in columns]


def identifiers(titles: Sequence[str]) -> list[str]:
    """A name that the notation can read for each column: its own if possible.

    >>> identifiers(["E", "N", "Energy (eV)", "2pt", "|m|", "m", "%"])
    ['E', 'N_1', 'Energy_eV', 'x2pt', 'm_1', 'm', 'x7']
    """
    own = {plain_name(t): t for t in reversed(titles) if _is_name(t) and t not in RESERVED}
    taken = {*own, *RESERVED}

    def identifier(index: int, title: str) -> str:
        if own.get(plain_name(title)) == title:
            return title
        word = "_".join(re.findall(r"[^\W_]+", title))
        usable = (plain_name(name) for name in (word, f"x{word}") if word and _is_name(name))
        return _unused(next(usable, column_title("", index, len(titles))), taken)

    return [identifier(index, title) for index, title in enumerate(titles)]


def _is_name(word: str) -> bool:
    try:
        return word.isidentifier() and [t.kind for t in tokenise(Source(word))] == ["NAME"]
    except InputError:
        return False


def _unused(name: str, taken: set[str]) -> str:
    """The name, with the first subscript that makes it new if it is not; it is then taken."""
    new = next(n for n in chain([name], (f"{name}_{k}" for k in count(1))) if n not in taken)
    taken.add(new)
    return new

"""Lay out the records of verdicts and derivations as text. Nothing here needs SymPy."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from mcverify.plain_text import without_latex
from mcverify.terminal import printable
from mcverify.uncertainty import with_error

Record = dict[str, Any]

_LABEL = 13
_FORMULAS = frozenset({"derived", "valid for", "correction", "verified", "refuted", "undecided"})


@dataclass(frozen=True)
class Layout:
    """How much room there is, and how much to show."""

    width: int = 80
    steps: bool = False
    fold_formulas: bool = False
    """Whether a long formula is folded like prose, or left on one line to be copied."""

    def verdict(self, result: Record) -> Iterator[str]:
        """One claim with all its evidence."""
        yield from self.fields(result["verdict"], result["says"], evidence(result))
        if self.steps and result["derivation"]:
            yield from self._working(result["derivation"]["steps"], "  ")

    def fields(self, verdict: str, says: str, rows: Iterable[tuple[str, str]]) -> Iterator[str]:
        """A verdict on a statement, with labelled lines under it."""
        yield from self._field(verdict, says, indent="")
        for label, text in rows:
            yield from self._field(label, text)

    def derivation(self, asked: str, derived: Record) -> Iterator[str]:
        """A derived value as an equation that can be pasted back, after its working."""
        if self.steps and derived["steps"][:-1]:
            yield from self._working(derived["steps"][:-1], "")  # the last is the result
            yield ""
        remainder = f" + {derived['remainder']}" if derived["remainder"] else ""
        yield printable(f"{asked} = {derived['expression']}{remainder}")
        if derived["decimal"]:
            yield from self._field("decimal", derived["decimal"] + remainder)
        for label, text in _limits(derived, derived["caveats"]):
            yield from self._field(label, text)

    def table(self, results: Sequence[Record], titles: Sequence[str]) -> Iterator[str]:
        """One row for each claim under the title of its file, then what calls for attention."""
        for title, rows in groupby(zip(titles, results, strict=True), key=lambda row: row[0]):
            yield from self._heading(title)
            yield from self._rows([result for _, result in rows])
            yield ""
        errata = [r for r in results if r["as_expected"] and r["verdict"] == "refuted"]
        surprises = [r for r in results if not r["as_expected"]]
        worked = [r for r in results if self.steps and r not in errata + surprises]
        for title, chosen in (
            ("Working", worked),
            ("Errata", errata),
            ("Not as expected", surprises),
        ):
            if chosen:
                yield from self._heading(title)
            for result in chosen:
                yield from self.fold(": ".join(filter(None, [result["id"], result["source"]])))
                yield from self.fold(without_latex(result["text"] or ""))
                yield from self.verdict(result)
                yield ""
        yield from self.summary(results)

    def summary(self, results: Sequence[Record]) -> Iterator[str]:
        """How many claims got each verdict, whether that was expected, and how well confirmed."""
        verdicts = Counter(result["verdict"] for result in results)
        statuses = Counter(result["simulation"]["status"] for result in results)
        surprises = sum(not result["as_expected"] for result in results)
        tally = ", ".join(f"{verdicts[v]} {v}" for v in ("verified", "refuted", "undecided"))
        outcome = f"{surprises} not as expected" if surprises else "all as expected"
        yield from self.fold(f"{counted(len(results), 'claim')}: {tally}; {outcome}.")
        if statuses["none"] < len(results):
            kinds = [s for s in ("confirms", "weak", "conflicts", "none") if statuses[s]]
            yield f"Simulation: {', '.join(f'{statuses[s]} {s}' for s in kinds)}."

    def _heading(self, title: str) -> Iterator[str]:
        """An underlined title."""
        lines = self.fold(title)
        yield from lines
        yield "=" * max(map(len, lines), default=0)

    def fold(self, text: str, first: str = "", later: str | None = None) -> list[str]:
        """Printable lines within the width; the first starts with `first`, the rest `later`."""
        return textwrap.wrap(
            printable(text),
            self.width,
            initial_indent=first,
            subsequent_indent=" " * len(first) if later is None else later,
            break_on_hyphens=False,
        )

    def _field(self, label: str, text: str, indent: str = "  ") -> list[str]:
        lead = f"{indent}{label} ".ljust(_LABEL if indent else _LABEL - 1)
        if label in _FORMULAS and not self.fold_formulas:
            return [lead + printable(text)]
        return self.fold(text, lead) or [lead]

    def _working(self, steps: Iterable[Record], indent: str) -> Iterator[str]:
        for heading, group in groupby(steps, key=lambda step: step["heading"]):
            yield from self.fold(heading, indent)
            for step in group:
                yield from self.fold(step["equation"], indent + "  ", indent + "      ")

    def _rows(self, results: Sequence[Record]) -> Iterator[str]:
        """Claims stand beside their ids if most of them fit there, and otherwise below."""
        names = [result["id"] or "" for result in results]
        header = f"{'verdict':<11}{'simulation':<12}"
        column = len(header) + max(2, *map(len, names)) + 2
        fitting = sum(column + len(result["says"]) <= self.width for result in results)
        beside = 2 * fitting > len(results) and column < 2 * self.width // 3
        yield f"{header}id".ljust(column) + "claim" if beside else f"{header}id and claim"
        for name, result in zip(names, results, strict=True):
            verdict = result["verdict"] + ("" if result["as_expected"] else "!")
            lead = f"{verdict:<11}{result['simulation']['status']:<12}"
            if beside:
                yield from self.fold(result["says"], printable(lead + name).ljust(column))
            else:
                yield from self.fold(
                    f"{name}: {result['says']}".lstrip(": "), lead, " " * (len(lead) + 4)
                )


def shorten(text: str, width: int) -> str:
    """The text on one line of at most `width` characters.

    >>> shorten("Var(mean(x)) =   1/(12*N)", 18)
    'Var(mean(x)) = ...'
    """
    line = printable(" ".join(text.split()))
    return line if len(line) <= width else line[: max(0, width - 3)] + "..."


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in ``1 claim`` and ``2 claims``."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def evidence(result: Record) -> Iterator[tuple[str, str]]:
    """What there is to say for a verdict, as labelled lines."""
    if result["verdict"] != result["expect"] != "verified":
        yield "expected", result["expect"]
    if result["reason"]:
        yield "reason", result["reason"]
    if result["derivation"]:
        yield "derived", _derived(result["says"], result["derivation"])
    if result["counterexample"]:
        yield "fails for", result["counterexample"]
    yield from _simulated(result)
    for remark in result["diagnosis"]:
        yield "hint", f"{remark['message']} [{remark['code']}]"
    yield from _limits(result["derivation"], result["caveats"])
    if correction := result["correction"]:
        yield "correction", correction["says"]
        if correction["verdict"] != "verified":
            yield "", ": ".join(filter(None, [f"is {correction['verdict']}", correction["reason"]]))


def _derived(says: str, derived: Record) -> str:
    plain = "".join(says.split()).startswith("".join(derived["subject"].split()))
    chain = [None if plain else derived["subject"], derived["expression"], derived["decimal"]]
    text = " = ".join(dict.fromkeys(filter(None, chain)))
    return f"{text}, up to {derived['remainder']}" if derived["remainder"] else text


def _limits(derived: Record | None, caveats: Iterable[Record]) -> Iterator[tuple[str, str]]:
    if derived and derived["conditions"]:
        yield "valid for", " and ".join(derived["conditions"])
    for remark in caveats:
        yield "caveat", f"{remark['message']} [{remark['code']}]"


def _simulated(result: Record) -> Iterator[tuple[str, str]]:
    simulation = result["simulation"]
    status, reason = simulation["status"], simulation["reason"]
    if simulation["estimate"] is None:
        if reason not in ("not simulated", result["reason"]):
            yield "simulated", ": ".join(filter(None, [status, reason]))
        return
    error = simulation["error"] or 0
    figure = with_error(simulation["estimate"], error)
    if simulation["predicted"] is not None:
        to_the_same_place = re.sub(r"\(.*\)", "", with_error(simulation["predicted"], error))
        figure += f" against {'the derived ' if result['derivation'] else ''}{to_the_same_place}"
    if simulation["N"] is not None:
        figure += f" at N = {simulation['N']}"
    yield "simulated", f"{figure}: {status}"
    details = [f"{simulation['replicas']:,} replicas", simulation["instance"], reason]
    yield "", "; ".join(filter(None, details))

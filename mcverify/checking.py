"""From what the user names to verdicts: gather the entries, read them all, then judge each.

The work is done by `mcverify.jobs` in the workers, so the calling process needs no SymPy.
"""

from __future__ import annotations

import os
import pickle
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, cast

from mcverify import files, limits
from mcverify.errors import DerivationError, InputError, Place
from mcverify.files import ClaimEntry
from mcverify.notation import Source
from mcverify.reports import Record
from mcverify.settings import Settings
from mcverify.workers import Outcome, run_jobs

Item = str | os.PathLike[str]

_ONE_WORD = re.compile(r"[^\W\d][\w-]{2,}|[\w./\\:-]*\w\.[A-Za-z]{2,4}")
"""No claim looks like this, so it is a file's or a lecture's name, perhaps mistyped."""


@dataclass(frozen=True)
class Printed:
    """A result from a worker as a record, and as itself for a caller who has use for SymPy."""

    record: Record
    pickled: bytes

    def unpack(self) -> Any:
        """The result itself."""
        return pickle.loads(self.pickled)


def typed(text: str, what: str, line: int | None = None) -> Source:
    """A formula that comes from no file, with a place by which an error can name it."""
    return Source(Source.of(text).text, Place(what, line, 1))


def given_lines(given: str | Iterable[str] | None) -> tuple[Source, ...]:
    """The lines of a list or of one string, but for blank ones."""
    lines = given.splitlines() if isinstance(given, str) else () if given is None else given
    if isinstance(lines, Mapping) or not isinstance(lines, Iterable):
        raise InputError("given is a list of lines, such as ['x ~ uniform(0, 1)', 'g = x^2']")
    sources = (typed(line, "given", number) for number, line in enumerate(lines, start=1))
    return tuple(source for source in sources if source.text.strip())


def names_a_file(item: Item) -> bool:
    """Whether `item` is a path or a lecture's name, and not a claim."""
    if not isinstance(item, str):
        return isinstance(item, os.PathLike)
    name = item.lower()
    exists = os.path.exists(item)  # noqa: PTH110 (it alone never raises)
    return exists or name.endswith(".toml") or bool(_ONE_WORD.fullmatch(name))


def gather(
    items: Iterable[Item],
    given: Sequence[Source] = (),
    tolerance: str | float | Fraction | None = None,
) -> list[tuple[str, ClaimEntry]]:
    """The claims that are typed or named, each with the title of its file.

    `given` comes before an entry's own lines, and `tolerance` holds where it states none.
    """
    default = None if tolerance is None else files.parse_tolerance(tolerance)
    gathered: list[tuple[str, ClaimEntry]] = []
    for number, item in enumerate(items, start=1):
        if names_a_file(item):
            file = files.load(item)
            if not file.claims:
                raise InputError("holds no [[claim]] to check", Place(os.fspath(item)))
            title, entries = file.title, file.claims
        else:
            says = typed(cast("str", item), "claim", number)
            title, entries = "Claims", (ClaimEntry(says),)
        gathered += [(title, _completed(entry, given, default)) for entry in entries]
    return gathered


def _completed(
    entry: ClaimEntry, given: Sequence[Source], tolerance: Fraction | None
) -> ClaimEntry:
    own = entry.tolerance
    return replace(entry, given=(*given, *entry.given), tolerance=tolerance if own is None else own)


def judge_all(
    entries: Sequence[ClaimEntry],
    settings: Settings,
    on_done: Callable[..., None] | None = None,
    *,
    proofread: bool = True,
) -> list[Printed]:
    """The verdict on each entry. To `proofread` is to read them all before judging any."""
    if proofread and len(entries) > 1:
        run_jobs("mcverify.jobs:read", entries, settings)
    outcomes = run_jobs("mcverify.jobs:judge", entries, settings, on_done)
    return [
        _cut_short(entry, outcome) if outcome.failure else outcome.value
        for entry, outcome in zip(entries, outcomes, strict=True)
    ]


def derive(
    expression: str, given: Sequence[Source], order: int | None, settings: Settings
) -> Printed:
    """The derived value of `expression`, or a `DerivationError` that says why there is none."""
    limits.check_series_order(order)
    job = (typed(expression, "expression"), tuple(given), order)
    (outcome,) = run_jobs("mcverify.jobs:derive", [job], settings)
    if outcome.failure:
        raise DerivationError(outcome.failure, "out-of-time" if outcome.out_of_time else "failed")
    if isinstance(outcome.value, DerivationError):
        raise outcome.value
    return outcome.value


def _cut_short(entry: ClaimEntry, outcome: Outcome) -> Printed:
    """What is known of a claim whose job failed.

    A verdict reached within the time limit stands. After a crash, nothing does.
    """
    from mcverify.records import of_result
    from mcverify.results import Result, Simulation

    failure = str(outcome.failure)
    blank = Result(entry.says.text, "undecided", failure)
    blank = replace(blank, id=entry.id, source=entry.source, text=entry.text, expect=entry.expect)
    result: Result = outcome.value.unpack() if outcome.value else blank
    if result.verdict == "undecided" or not outcome.out_of_time:
        reasons = dict.fromkeys(filter(None, [failure, result.reason]))
        result = replace(result, verdict="undecided", reason="; ".join(reasons))
    if result.simulation.status == "none":
        result = replace(result, simulation=Simulation("none", reason=failure))
    if entry.correction and not result.correction:
        result = replace(result, correction=Result(entry.correction.text, "undecided", failure))
    return Printed(of_result(result), pickle.dumps(result))

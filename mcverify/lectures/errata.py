"""Write the page of errata: ``python -m mcverify.lectures.errata > docs/errata.md``."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping

from mcverify import checking, files
from mcverify.files import ClaimEntry, ClaimFile
from mcverify.reports import Layout, Record, counted
from mcverify.settings import Settings

_WIDTH = 100
_PREFACE = """\
# Errata of the lectures

<!-- Generated: python -m mcverify.lectures.errata > docs/errata.md -->

Each statement below is refuted as printed, and its correction is verified. The
[lectures](lectures.md) were read as text converted from slides, so a slip may be the conversion's
and not the lecturer's. `mcverify notes` adds the derived values, counterexamples and simulations.
"""


def page(results: Iterable[Record]) -> str:
    """The page for the results of a run, which must cover every erratum and its correction."""
    by_id = {result["id"]: result for result in results}
    lectures = [files.load(name) for name in files.lectures()]
    sections = ["\n".join(_section(lecture, by_id)) for lecture in lectures]
    return "\n".join([_PREFACE, *sections])


def _errata(lecture: ClaimFile) -> list[ClaimEntry]:
    return [entry for entry in lecture.claims if entry.expect == "refuted"]


def _section(lecture: ClaimFile, results: Mapping[str | None, Record]) -> Iterator[str]:
    errata = _errata(lecture)
    yield f"## {lecture.title}\n"
    yield f"Refuted: {len(errata)} of {counted(len(lecture.claims), 'claim')}.\n"
    for entry in errata:
        yield from _erratum(entry, results[entry.id])


def _erratum(entry: ClaimEntry, result: Record) -> Iterator[str]:
    if not (result["as_expected"] and result["correction"]):
        raise ValueError(f"{entry.id} is not refuted with a verified correction")
    rows = [
        *(("given", line.text) for line in entry.given),
        ("printed", result["says"]),
        ("right", result["correction"]["says"]),
        *(("slip", remark["code"]) for remark in result["diagnosis"]),
    ]
    yield f"### `{entry.id}`\n"
    yield from Layout(_WIDTH).fold(f"{entry.source}. {entry.text}")
    yield "\n```text"
    yield from (f"{label:<9}{text}" for label, text in rows)
    yield "```\n"


def main() -> None:
    """Judge the errata without simulation, and print the page."""
    entries = [entry for name in files.lectures() for entry in _errata(files.load(name))]
    results = checking.judge_all(entries, Settings(simulate=False))
    sys.stdout.write(page(result.record for result in results))


if __name__ == "__main__":
    main()

"""The verdicts on true claims that are changed as people slip, as a Markdown table.

    python -m benchmarks.mutation [NAME...] [--every 1] [--workers K]

Each mutant that gets any verdict but the right one is printed.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from benchmarks.trust import claims
from benchmarks.trust.mutants import is_false, mutants
from benchmarks.trust.tables import print_counts
from derivations.outcomes import IllPosedError
from mcverify import notation, verdicts
from mcverify.errors import InputError
from mcverify.files import ClaimEntry
from mcverify.settings import Settings
from mcverify.workers import run_jobs

VERDICTS = ("refuted", "refused", "undecided", "verified")
RIGHT = {True: "refuted", False: "verified"}


@dataclass(frozen=True)
class Trial:
    """A mutant, whether it is false, and its verdict."""

    slip: str
    says: str
    false: bool | None
    verdict: str


def trials(entry: ClaimEntry) -> Iterator[Trial]:
    """Each mutant of a true claim, printed and then judged as if it had been typed."""
    claim, model = notation.read_claim(entry.says, notation.read_given(entry.given))
    for slip, mutant in mutants(claim):
        says = notation.claim_text(mutant)
        false = is_false(mutant, claim, model, entry.tolerance)
        yield Trial(slip, says, false, _verdict(replace(entry, says=notation.Source(says))))


def _verdict(entry: ClaimEntry) -> str:
    """The derivation's verdict; the simulation is asked only where that is ``undecided``."""
    try:
        for result in verdicts.judge(entry, Settings(workers=1)):
            if result.verdict != "undecided":
                break
    except (InputError, IllPosedError):  # The slip has made nonsense, such as a negative shape.
        return "refused"
    return result.verdict


def run(entry: ClaimEntry, _: Settings) -> list[Trial]:
    """The trials of one claim, as a job."""
    return list(trials(entry))


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    claims.add_options(parser)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    entries, settings = claims.chosen(arguments), Settings(workers=arguments.workers, timeout=300)
    outcomes = run_jobs("benchmarks.mutation:run", entries, settings)
    false: dict[str, Counter[str]] = defaultdict(Counter)
    others = {False: Counter[str](), None: Counter[str]()}
    for entry, outcome in zip(entries, outcomes, strict=True):
        if outcome.failure:
            print(f"{entry.id}: {outcome.failure}", file=sys.stderr)
        for trial in outcome.value or ():
            (false[trial.slip] if trial.false else others[trial.false])[trial.verdict] += 1
            if trial.false is not None and trial.verdict != RIGHT[trial.false]:
                print(f"{entry.id}: {trial}", file=sys.stderr)
    print_counts("false mutants", VERDICTS, false)
    print_counts("others", VERDICTS, {"still true": others[False], "within rounding": others[None]})
    print(f"{len(entries)} claims, of which {sum(bool(o.failure) for o in outcomes)} failed")


if __name__ == "__main__":
    main()

"""How good a witness the simulation is, on the derived values of claim files.

``python benchmarks/witness.py`` feeds it values that are 5% wrong wherever it confirmed the right
one. ``--seeds 200`` also repeats the true values, and counts false alarms and large residuals.
"""

from __future__ import annotations

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from sympy import Rational

from mcverify import files, notation, simulation, verdicts
from mcverify.files import ClaimEntry
from mcverify.judging import decide
from mcverify.results import Simulation
from mcverify.settings import Settings

_ROUNDING = 1e-6
"""A relative error below this is no statistical one, and has no normal residual."""


def entries(names: list[str]) -> Iterator[ClaimEntry]:
    """The claims of these files or lectures."""
    for name in names:
        yield from files.load(name).claims


def examine(entry: ClaimEntry, seeds: int) -> tuple[list[Simulation], str | None, float]:
    """The simulation for each seed, the status of a wrong value, and the seconds for one run."""
    decision = decide(*notation.read_claim(entry.says, notation.read_given(entry.given)))
    subject, model, derived, refined = decision.subject, decision.model, decision.derived, None
    if derived is None:
        return [], None, 0.0
    if derived.remainder is not None:
        model, refined = (
            replace(model, size=None),
            verdicts._refined(subject, model, derived.remainder),
        )
    start = time.process_time()
    runs = [
        simulation.confirm(subject, model, derived, Settings(seed=seed, workers=1), refined)
        for seed in range(seeds)
    ]
    seconds = (time.process_time() - start) / seeds
    if runs[0].status != "confirms" or not runs[0].predicted or derived.value == 0:
        return runs, None, seconds
    wrong = replace(
        derived, value=derived.value * Rational(105 if len(entry.says.text) % 2 else 95, 100)
    )
    return (
        runs,
        simulation.confirm(subject, model, wrong, Settings(workers=1), refined).status,
        seconds,
    )


def main() -> None:
    """Print each exception, and then the totals."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="claim files or lectures (default: all lectures)")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--every", type=int, default=1, help="take only every so many claims")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    chosen = list(entries(arguments.names or list(files.lectures())))[:: arguments.every]
    right, wrong, residuals, total = Counter[str](), Counter[str](), [], 0.0
    with ProcessPoolExecutor(arguments.workers) as pool:
        outcomes = pool.map(partial(examine, seeds=arguments.seeds), chosen)
        for entry, (runs, mutant, seconds) in zip(chosen, outcomes, strict=True):
            statuses = Counter(run.status for run in runs)
            right, wrong, total = (
                right + statuses,
                wrong + Counter([mutant] if mutant else []),
                total + seconds,
            )
            residuals += [
                (run.estimate - run.predicted) / run.error
                for run in runs
                if run.status == "confirms" and run.error > _ROUNDING * abs(run.predicted) > 0
            ]
            if (
                statuses["conflicts"]
                or statuses["weak"]
                or mutant not in (None, "conflicts")
                or seconds > 1
            ):
                print(
                    f"{entry.id}: {dict(statuses)}, 5% wrong: {mutant}, {seconds:.1f} s", flush=True
                )
    print(f"true values      {dict(right)}, {total:.1f} s of CPU for one seed")
    print(f"5% wrong values  {dict(wrong)}")
    sizes = abs(np.array(residuals))
    beyond = ", ".join(f"{(sizes > k).mean():.2%} beyond {k}" for k in (2, 3, 4))
    print(f"residuals        {len(sizes)}: sd {np.std(residuals):.2f}, {beyond}")


if __name__ == "__main__":
    main()

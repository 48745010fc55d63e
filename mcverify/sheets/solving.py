"""Working out the entries of a sheet, each in a worker process and under the time limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

from sympy import Expr

from derivations.operators import Leading, N
from derivations.outcomes import NoMethodError, NoMomentError
from mcverify import verdicts
from mcverify.checking import judge_all
from mcverify.exercises import Variant
from mcverify.files import ClaimEntry, ExerciseEntry
from mcverify.jobs import posed_by
from mcverify.results import Derivation, Result, Simulation
from mcverify.settings import Settings
from mcverify.sheets.document import Figure
from mcverify.sheets.problems import Problem, pose_claim, pose_exercise
from mcverify.terminal import progress
from mcverify.workers import Outcome, run_jobs


@dataclass(frozen=True)
class Statement:
    """A claim with its verdict."""

    entry: ClaimEntry
    problem: Problem
    result: Result
    figure: Figure | None = None

    @property
    def derived(self) -> Derivation | None:
        """The truth about the claim's subject."""
        return self.result.derived


@dataclass(frozen=True)
class Solution:
    """One variant of an exercise with its answer, or with the reason that it has none."""

    entry: ExerciseEntry
    variant: Variant
    problem: Problem
    derived: Derivation | None = None
    leading: Expr | None = None
    """The first term of the derived value, if that is what is asked."""
    simulation: Simulation = Simulation("none", reason="not simulated")  # noqa: RUF009
    obstacle: str | None = None
    """Why the answer cannot be relied on."""
    figure: Figure | None = None


def judge_claims(entries: Sequence[ClaimEntry], settings: Settings) -> list[Statement]:
    """The verdict on each claim."""
    problems = list(map(pose_claim, entries))
    with progress("Checking", len(entries)) as advance:
        results = [cast("Result", p.unpack()) for p in judge_all(entries, settings, advance)]
    return list(map(Statement, entries, problems, results))


def solve_exercises(
    variants: Sequence[tuple[ExerciseEntry, Variant]], settings: Settings
) -> list[Solution]:
    """The answer to each variant, derived and then simulated."""
    posed = [Solution(entry, variant, pose_exercise(entry, variant)) for entry, variant in variants]
    with progress("Solving", len(posed)) as advance:
        return list(map(_concluded, posed, run_jobs(_solve, posed, settings, advance)))


def _solve(posed: Solution, settings: Settings) -> Iterator[Solution]:
    quantity, model = posed.problem.quantity, posed.problem.model
    try:
        with posed_by(posed.variant.ask):
            derived = verdicts.derivation(quantity, model)
            leading = None
            if posed.entry.form == "leading" and derived.expression.has(N):
                leading = verdicts.derivation(Leading(quantity), model).expression
    except NoMomentError as error:
        yield replace(posed, obstacle=f"what it asks for does not exist: {error}")
        return
    except NoMethodError as error:
        yield replace(posed, obstacle=f"no method reaches it: {error}")
        return
    solution = replace(posed, derived=derived, leading=leading)
    if posed.entry.form == "exact" and not derived.exact:
        obstacle = 'it asks for the exact value, but only a series is known; set form = "leading"'
        solution = replace(solution, obstacle=obstacle)
    yield solution
    if settings.simulate:
        yield replace(solution, simulation=verdicts.measure(quantity, model, settings))


def _concluded(posed: Solution, outcome: Outcome) -> Solution:
    solution: Solution = outcome.value or posed
    if outcome.failure and solution.derived:
        return replace(solution, simulation=Simulation("none", reason=outcome.failure))
    conflict = solution.simulation.status == "conflicts"
    obstacle = "the simulation contradicts the derivation" if conflict else solution.obstacle
    return replace(solution, obstacle=outcome.failure or obstacle)

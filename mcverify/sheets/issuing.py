"""From a claim file to the sheets that are asked for. Nothing here writes a file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from mcverify.errors import InputError, Place
from mcverify.exercises import Variant, variant
from mcverify.files import ClaimFile, ExerciseEntry
from mcverify.settings import Settings
from mcverify.sheets.composing import answer_sheet
from mcverify.sheets.document import Heading, Paragraph, Sheet, Table
from mcverify.sheets.plotting import with_figures
from mcverify.sheets.prose import code, words
from mcverify.sheets.questions import question_sheet
from mcverify.sheets.solving import Solution, Statement, judge_claims, solve_exercises

_ONE_VARIANT = "marking expects each student to have their own variant, which --students gives"


@dataclass(frozen=True)
class Issue:
    """The lecturer's sheet and one for each student; none at all if a variant is unsound."""

    sheet: Sheet | None
    handouts: Mapping[str, Sheet] = field(default_factory=dict)
    faults: tuple[str, ...] = ()
    """Verdicts that are not as expected, and exercises without a sound answer."""
    warnings: tuple[str, ...] = ()


def issue(file: ClaimFile, students: Sequence[str], questions: bool, settings: Settings) -> Issue:
    """The sheets for a file. With `questions`, the lecturer's holds no answers either."""
    if students and not file.exercises:
        raise InputError("holds no [[exercise]] to give to students", Place(str(file.path)))
    if questions and not students:
        varies = any(entry.vary for entry in file.exercises)
        return Issue(question_sheet(file, None, settings.seed), warnings=(_ONE_VARIANT,) * varies)

    solutions = solve_exercises(list(_drawn(file, students, settings.seed)), settings)
    if students:
        solutions = [_required_to_be_confirmed(solution, settings) for solution in solutions]
    faults = [f"{_named(s)}: {s.obstacle}" for s in solutions if s.obstacle]
    if students and faults:
        return Issue(None, faults=tuple(faults))

    if questions:
        sheet = question_sheet(file, None, settings.seed)
    else:
        statements = judge_claims(file.claims, settings)
        faults += [_surprise(s) for s in statements if not s.result.as_expected]
        order = {entry.id: place for place, entry in enumerate(file.entries)}
        worked: list[Statement | Solution] = [*statements, *solutions]
        worked.sort(key=lambda one: order[one.entry.id])
        sheet = answer_sheet(file, with_figures(worked, settings), settings)
    if not students:
        return Issue(sheet, faults=tuple(faults))
    weak = [s for s in solutions if s.simulation.status == "weak"]
    return Issue(
        _with_allocation(sheet, file, students, settings.seed),
        {student: question_sheet(file, student, settings.seed) for student in students},
        tuple(faults),
        tuple(
            f"{_named(s)}: the simulation agrees only weakly: {s.simulation.reason}" for s in weak
        ),
    )


def _drawn(
    file: ClaimFile, students: Sequence[str], seed: int
) -> Iterator[tuple[ExerciseEntry, Variant]]:
    """Each variant that somebody gets, once, in the order of the exercise's lists."""
    readers: Sequence[str | None] = students or [None]
    for entry in file.exercises:
        drawn = {variant(entry, student, seed) for student in readers}
        texts = [[value.text for value in values] for _, values in entry.vary]
        for one in sorted(
            {one.values: one for one in drawn}.values(),
            key=lambda one: [
                t.index(value) for t, (_, value) in zip(texts, one.values, strict=True)
            ],
        ):
            yield entry, one


def _required_to_be_confirmed(solution: Solution, settings: Settings) -> Solution:
    """The solution, with an obstacle if it has draws and yet no simulation has measured it."""
    problem, simulation = solution.problem, solution.simulation
    unmeasured = simulation.status == "none" and problem.model.laws_in(problem.quantity)
    if solution.obstacle or not (settings.simulate and unmeasured):
        return solution
    obstacle = f"it is not confirmed: {simulation.reason} (--no-simulate issues it all the same)"
    return replace(solution, obstacle=obstacle)


def _named(solution: Solution) -> str:
    values = solution.variant.label
    return f"exercise {solution.entry.id}" + (f" with {values}" if values else "")


def _surprise(statement: Statement) -> str:
    result = statement.result
    if result.verdict == result.expect and result.correction:
        return f"the correction of claim {result.id} is {result.correction.verdict}"
    return f"claim {result.id} is {result.verdict}, not {result.expect}"


def _with_allocation(sheet: Sheet, file: ClaimFile, students: Sequence[str], seed: int) -> Sheet:
    """The lecturer's sheet, ending with who gets which values."""
    varied = [(number, entry) for number, entry in enumerate(file.exercises, 1) if entry.vary]
    rows = tuple(
        (
            (code(student),),
            (words("; ".join(f"({n}) {variant(e, student, seed).label}" for n, e in varied)),),
        )
        for student in students
    )
    allocation = (
        Heading((words("Who gets which variant"),)),
        Paragraph((words("Mark the answers with the same seed: "), code(f"--seed {seed}")), "lead"),
        Table(((words("student"),), (words("(exercise) values"),)), rows),
    )
    subtitle = (*sheet.subtitle, words(", the lecturer’s copy"))
    return replace(sheet, subtitle=subtitle, blocks=sheet.blocks + (allocation if varied else ()))

"""Mark a whole class: each variant is derived once, and each distinct answer judged once."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from derivations.outcomes import Remark
from mcverify import files, terminal
from mcverify.errors import InputError, Place
from mcverify.exercises import student_key, variant
from mcverify.grading.marking import Batch, mark_batch
from mcverify.grading.marks import Mark, Marks
from mcverify.grading.responses import Response, read_responses
from mcverify.settings import Settings
from mcverify.sheets.students import read_students
from mcverify.workers import Outcome, run_jobs

Location = str | os.PathLike[str]


def mark_class(
    exercises: Location,
    answers: Location,
    settings: Settings,
    students: Location | Iterable[str] | None = None,
) -> Marks:
    """The marks for the CSV file of `answers` to the file or lecture of `exercises`."""
    entries = {entry.id: entry for entry in files.load(exercises).exercises}
    if not entries:
        raise InputError("holds no [[exercise]] to mark", Place(os.fspath(exercises)))
    responses, warnings = read_responses(answers, list(entries))
    if students is not None:
        warnings += _roll_call(responses, read_students(students))

    questions = []
    typed: dict[Batch, dict[str, None]] = defaultdict(dict)
    for response in responses:
        entry = entries[response.exercise]
        question = Batch(variant(entry, response.student, settings.seed), entry.form, entry.digits)
        questions.append(question)
        typed[question][response.answer] = None
    marked = _mark_all(
        [
            replace(question, answers=tuple(filter(None, texts)))
            for question, texts in typed.items()
        ],
        settings,
    )

    results = []
    for response, question in zip(responses, questions, strict=True):
        mark = marked[question, response.answer] if response.answer else Mark("blank")
        results.append(
            replace(
                mark,
                student=response.student,
                exercise=response.exercise,
                answer=response.answer,
                points=entries[response.exercise].points if mark.mark == "correct" else 0,
                variant=", ".join(f"{name} = {value}" for name, value in question.variant.values),
            )
        )
    return Marks(tuple(results), tuple(warnings))


def _roll_call(responses: Sequence[Response], listed: Sequence[str]) -> Iterator[str]:
    """Warnings about ids that are in only one of the answers and the class list."""
    enrolled = {student_key(student): student for student in listed}
    present = {student_key(response.student): response for response in responses}
    for key, response in present.items():
        if key not in enrolled:
            unknown = f"{response.student!r} is an unknown student"
            yield f"line {response.line}: {unknown}, and may be marked on the wrong variants"
    if absent := [student for key, student in enrolled.items() if key not in present]:
        yield f"no answers from {', '.join(absent)}"


def _mark_all(batches: Sequence[Batch], settings: Settings) -> Mapping[tuple[Batch, str], Mark]:
    """The mark of each answer to each question. A batch that is stopped goes on in a new round."""
    marked: dict[tuple[Batch, str], Mark] = {}
    while batches:
        with terminal.progress("Marking", len(batches)) as advance:
            outcomes = run_jobs(mark_batch, batches, settings, advance)
        unfinished = []
        for batch, outcome in zip(batches, outcomes, strict=True):
            marks = _marks(batch, outcome)
            question = replace(batch, answers=(), obstacle=None)
            marked |= {(question, a): m for a, m in zip(batch.answers, marks, strict=False)}
            if rest := batch.answers[len(marks) :]:
                obstacle = batch.obstacle if outcome.values else f"no derivation: {outcome.failure}"
                unfinished.append(replace(batch, answers=rest, obstacle=obstacle))
        batches = unfinished
    return marked


def _marks(batch: Batch, outcome: Outcome) -> list[Mark]:
    """The marks that a job gave, and ``undecided`` for whatever stopped it."""
    undecided = Mark("undecided", diagnosis=(Remark("undecided", str(outcome.failure)),))
    if not outcome.values:  # the exercise is at fault; its answers can be read unless it cannot
        return [undecided] * len(batch.answers) if batch.obstacle else []
    return [*outcome.values[1:], undecided] if outcome.failure else list(outcome.values[1:])

"""The question sheet. It is made from the problems alone, so no answer can find its way in."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import S

from derivations.operators import Operator, is_random
from mcverify.claims import Claim
from mcverify.exercises import variant
from mcverify.files import ClaimEntry, ClaimFile, ExerciseEntry
from mcverify.notation import claim_latex, to_latex
from mcverify.sheets.document import Blank, Block, Entry, Paragraph, Sheet, Text
from mcverify.sheets.phrases import display, task
from mcverify.sheets.problems import pose_claim, pose_exercise
from mcverify.sheets.prose import bold, code, paragraphs, prose, words

_FORMS = {"leading": "the leading term for large N", "exact": "the exact result"}


def question_sheet(file: ClaimFile, student: str | None, seed: int) -> Sheet:
    """The exercises in the student's variants. A file that has none asks about its claims."""
    entries = [
        Entry(
            exercise_title(number, entry), points(entry), "plain", tuple(_ask(entry, student, seed))
        )
        for number, entry in enumerate(file.exercises, 1)
    ] or [
        Entry((bold(f"Question {number}"),), "", "plain", tuple(_ask_about(entry)))
        for number, entry in enumerate(file.claims, 1)
    ]
    subtitle = (words("Questions for "), bold(student)) if student else (words("Questions"),)
    return Sheet(words(file.title).text, prose(file.title), subtitle, tuple(entries))


def exercise_title(number: int, entry: ExerciseEntry) -> Text:
    """The number, and the id under which the answer is handed in."""
    return (bold(f"Exercise {number}"), words(" · "), code(entry.id))


def points(entry: ExerciseEntry) -> str:
    """What the exercise is worth."""
    return f"{entry.points:g} point{'s' * (entry.points != 1)}"


def _ask(entry: ExerciseEntry, student: str | None, seed: int) -> Iterator[Block]:
    """The text and what is given. The key ``ask`` is left out: it may spell out the method."""
    chosen = variant(entry, student, seed)
    problem = pose_exercise(entry, chosen)
    yield from paragraphs(chosen.text)
    if given := task(tuple(dict.fromkeys(problem.given + problem.named_in_text))):
        yield Paragraph(given)
    figures = f"{entry.digits} significant figure{'s' * (entry.digits != 1)}"
    advice = f"Give {_FORMS[entry.form]}; a decimal needs at least {figures}."
    yield Paragraph((words(advice),), "note")
    yield Blank()


def _ask_about(entry: ClaimEntry) -> Iterator[Block]:
    """A claim as a question, without its id, text or source, which often tell the answer."""
    problem = pose_claim(entry)
    assert problem.claim
    request, formula = _question(problem.claim)
    yield Paragraph(task(problem.given, request))
    yield display(formula)
    yield Blank()


def _question(claim: Claim) -> tuple[str, str]:
    """The side to be found; or the whole claim, to be judged, if it has no such side."""
    asked = claim.left if claim.left.has(Operator) else claim.right
    if claim.relation not in ("=", "~") or not asked.has(Operator):
        return "decide whether", claim_latex(claim)
    if claim.relation == "~" or (claim.order is not None and claim.right == S.Zero):
        return "find, to leading order for large N,", to_latex(asked)
    if claim.order is not None:
        return (
            "expand for large N",
            rf"{to_latex(asked)} = \ldots + O\left({to_latex(claim.order)}\right)",
        )
    return "simplify" if is_random(asked) else "find", to_latex(asked)

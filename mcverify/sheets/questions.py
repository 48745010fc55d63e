"""The question sheet. It is made from the problems alone, so no answer can find its way in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Basic, S, Tuple

from derivations.operators import Operator, is_random
from mcverify.claims import Claim
from mcverify.exercises import variant
from mcverify.files import ClaimEntry, ClaimFile, ExerciseEntry
from mcverify.notation import claim_latex, to_latex
from mcverify.sheets.decimals import Decimals, as_typed
from mcverify.sheets.document import Blank, Block, Entry, Paragraph, Sheet, Text
from mcverify.sheets.legend import legend
from mcverify.sheets.phrases import display, task
from mcverify.sheets.problems import pose_claim, pose_exercise
from mcverify.sheets.prose import bold, code, paragraphs, prose, words

_FORMS = {"leading": "the leading term for large N", "exact": "the exact result"}


def question_sheet(file: ClaimFile, student: str | None, seed: int) -> Sheet:
    """The exercises in the student's variants. A file that has none asks about its claims."""
    blocks: list[Block] = [
        Entry(
            exercise_title(number, entry), points(entry), "plain", tuple(_ask(entry, student, seed))
        )
        for number, entry in enumerate(file.exercises, 1)
    ] or list(_about_claims(file.claims))
    subtitle = (words("Questions for "), bold(student)) if student else (words("Questions"),)
    return Sheet(words(file.title).text, prose(file.title), subtitle, tuple(blocks))


def exercise_title(number: int, entry: ExerciseEntry) -> Text:
    """The number, and the id under which the answer is handed in."""
    return (bold(f"Exercise {number}"), words(" · "), code(entry.id))


def points(entry: ExerciseEntry) -> str:
    """What the exercise is worth."""
    return f"{entry.points:g} point{'s' * (entry.points != 1)}"


def _ask(entry: ExerciseEntry, student: str | None, seed: int) -> Iterator[Block]:
    """The text and what is given. The key ``ask`` is left out: it may spell out the method."""
    problem = pose_exercise(entry, variant(entry, student, seed))
    yield from paragraphs(problem.text)
    if given := task(tuple(dict.fromkeys(problem.given + problem.named_in_text))):
        yield Paragraph(given)
    figures = f"{entry.digits} significant figure{'s' * (entry.digits != 1)}"
    advice = f"Give {_FORMS[entry.form]}; a decimal needs at least {figures}."
    yield Paragraph((words(advice),), "note")
    yield Blank()


def _about_claims(claims: Sequence[ClaimEntry]) -> Iterator[Block]:
    """Claims as questions, without their ids, texts or sources, which often tell the answer."""
    problems = list(map(pose_claim, claims))
    questions = [
        _question(problem.claim, problem.decimals) for problem in problems if problem.claim
    ]
    yield Paragraph(prose(legend(shown for _, _, shown in questions)), "note")
    for number, (problem, (request, formula, _)) in enumerate(
        zip(problems, questions, strict=True), 1
    ):
        blocks = (Paragraph(task(problem.given, request)), display(formula), Blank())
        yield Entry((bold(f"Question {number}"),), "", "plain", blocks)


def _question(posed: Claim, decimals: Decimals) -> tuple[str, str, Basic]:
    """The request, the formula and what it shows: the side to be found, or else the whole claim."""
    left, right = (as_typed(side, decimals) for side in (posed.left, posed.right))
    claim = replace(posed, left=left, right=right)
    asked = claim.left if claim.left.has(Operator) else claim.right
    if claim.relation not in ("=", "~") or not asked.has(Operator):
        return "decide whether", claim_latex(claim), Tuple(claim.left, claim.right)
    if claim.relation == "~" or (claim.order is not None and claim.right == S.Zero):
        return "find, to leading order for large N,", to_latex(asked), asked
    if claim.order is not None:
        series = rf"\ldots + O\left({to_latex(claim.order)}\right)"
        return "expand for large N", f"{to_latex(asked)} = {series}", asked
    return "simplify" if is_random(asked) else "find", to_latex(asked), asked

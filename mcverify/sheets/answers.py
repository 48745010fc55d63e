"""The worked answer to one claim or exercise, as blocks of the document."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from sympy import Expr

from derivations.outcomes import Remark, Step
from mcverify.claims import Claim
from mcverify.notation import claim_latex, to_decimal_latex, to_latex
from mcverify.results import Derivation
from mcverify.sheets.document import Alert, Block, Paragraph, Text, Tone
from mcverify.sheets.formulas.breaking import LINE, width
from mcverify.sheets.formulas.tree import Row
from mcverify.sheets.phrases import display, evidence, inline, listed, note, sentence, task
from mcverify.sheets.problems import Problem
from mcverify.sheets.prose import bold, paragraphs, prose, words
from mcverify.sheets.solving import Solution, Statement

_LONGEST_STEP = 6 * LINE
"""A line of working that is wider than this, in em, teaches nothing and is left out."""
_BETWEEN = r", \qquad "


def badge(statement: Statement) -> tuple[str, Tone]:
    """The verdict in a word, and its colour."""
    result = statement.result
    if result.verdict == "refuted":
        return "erratum" if result.expect == "refuted" else "refuted", "bad"
    return result.verdict, "good" if result.verdict == "verified" else "open"


def stated(claim: Claim, problem: Problem) -> str:
    """A claim in LaTeX, with its estimators under their names."""
    sides = {"left": problem.abridged(claim.left), "right": problem.abridged(claim.right)}
    return claim_latex(replace(claim, **sides))


def claim_answer(statement: Statement, worked_in: str | None = None) -> Iterator[Block]:
    """A claim, what is wrong with it, and the truth. `worked_in` has the same working."""
    problem, result, derived = statement.problem, statement.result, statement.derived
    assert problem.claim
    claim = stated(problem.claim, problem)
    answer = _answer(derived, problem) if derived else None
    working = list(_working(derived, problem)) if derived else []
    if working and worked_in:
        working = [Paragraph((words(f"The working is that of {worked_in}."),), "lead")]

    yield from paragraphs(statement.entry.text)
    if result.verdict == "refuted":
        yield from _setting(task(problem.all_given))
        yield Alert(tuple(_erratum(statement, claim)))
    elif result.verdict == "undecided":
        yield from _setting(task(problem.all_given, "it is claimed that"))
        yield display(claim)
        yield from note("Undecided", [result.reason])
    elif working or (answer and not answer.startswith(claim)):
        yield from _setting(task(problem.all_given, "show that"))
        yield display(claim, boxed=not answer)
    else:
        yield from _setting(task(problem.all_given))
        answer = answer or claim
    yield from working
    if answer:
        yield display(answer, boxed=True)
    yield from _small_print(derived, result.caveats)
    yield from evidence(result.simulation)
    yield from filter(None, [statement.figure])


def exercise_answer(solution: Solution) -> Iterator[Block]:
    """An exercise with its working and its answer."""
    problem, derived = solution.problem, solution.derived
    yield from paragraphs(solution.variant.text)
    yield from _setting(task(problem.all_given))
    if derived:
        yield from _working(derived, problem)
        if solution.leading is not None and solution.leading != derived.expression:
            yield Paragraph((words("The result, and its leading term"),), "lead")
            yield display(_answer(derived, problem))
        yield display(_answer(derived, problem, solution.leading), boxed=True)
    if solution.obstacle:
        yield Alert((Paragraph((bold("Not solved."), words(f" {sentence(solution.obstacle)}"))),))
    yield from _small_print(derived)
    yield from evidence(solution.simulation)
    yield from filter(None, [solution.figure])


def value_latex(value: Expr, remainder: Expr | None = None) -> str:
    """The value in closed form, then with decimals if they say more."""
    closed = to_latex(value, remainder)
    decimal = to_decimal_latex(value, 7 if value.is_number else 4, remainder)
    return rf"{closed} \approx {decimal}" if decimal else closed


def _answer(derived: Derivation, problem: Problem, leading: Expr | None = None) -> str:
    subject = to_latex(problem.abridged(derived.subject))
    if leading is not None and (leading != derived.expression or not derived.exact):
        return rf"{subject} \sim {value_latex(leading)}"
    return f"{subject} = {value_latex(derived.expression, derived.remainder)}"


def _setting(text: Text) -> list[Paragraph]:
    return [Paragraph(text)] if text else []


def _erratum(statement: Statement, claim: str) -> Iterator[Block]:
    problem, result = statement.problem, statement.result
    yield Paragraph((bold(f"{badge(statement)[0].capitalize()}."), words(" This does not hold:")))
    yield display(claim)
    failure = f"it fails for {result.counterexample}" if result.counterexample else ""
    hints = [remark.message for remark in result.diagnosis] or [result.reason]
    if explanation := " ".join(map(sentence, filter(None, [*hints, failure]))):
        yield Paragraph((words(explanation),))
    if problem.correction and result.correction:
        verdict = result.correction.verdict
        label = "Correction:" if verdict == "verified" else f"The proposed correction is {verdict}:"
        yield Paragraph((bold(label),))
        yield display(stated(problem.correction, problem))


def _working(derived: Derivation, problem: Problem) -> Iterator[Block]:
    """The steps under their headings, but for the last if it is only the answer."""
    steps = [s for s in derived.steps if (s.left, s.right) != (derived.subject, derived.expression)]
    for heading, group in groupby(steps, key=lambda step: step.heading):
        equations = [_equation(step, problem) for step in group]
        short = [latex for latex in equations if _width(latex) <= _LONGEST_STEP]
        omission = "" if short == equations else " (the longest formulas are left out)"
        yield Paragraph(prose(heading + omission), "lead" if short else "note")
        yield from map(display, _packed(short))


def _equation(step: Step, problem: Problem) -> str:
    left, right = problem.abridged(step.left), problem.abridged(step.right)
    return f"{to_latex(left)} = {to_latex(step.right if left == right else right, step.remainder)}"


def _packed(equations: Sequence[str]) -> list[str]:
    """Short equations side by side, as many as a line holds."""
    lines: list[str] = []
    for equation in equations:
        if lines and _width(lines[-1] + _BETWEEN + equation) <= LINE:
            lines[-1] += _BETWEEN + equation
        else:
            lines.append(equation)
    return lines


def _width(latex: str) -> float:
    formula = inline(latex)
    return width(formula) if isinstance(formula, Row) else len(latex)


def _small_print(derived: Derivation | None, caveats: Sequence[Remark] = ()) -> Iterator[Block]:
    if derived and derived.conditions:
        conditions = listed([to_latex(condition) for condition in derived.conditions])
        yield Paragraph((bold("Valid"), words(" for "), *conditions, words(".")), "note")
    remarks = [*caveats, *(derived.caveats if derived else ())]
    yield from note("Caveat", [remark.message for remark in remarks])

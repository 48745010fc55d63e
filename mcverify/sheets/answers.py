"""The worked answer to one claim or exercise, as blocks of the document."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Expr

from derivations.approximate import with_estimates
from derivations.operators import N, Operator, Rounded
from derivations.outcomes import Remark, Step
from mcverify.claims import Claim
from mcverify.notation import claim_latex, to_decimal_latex, to_latex, to_text
from mcverify.results import Derivation
from mcverify.sheets.document import Alert, Block, Paragraph, Stage, Text, Tone
from mcverify.sheets.formulas.breaking import LINE, width
from mcverify.sheets.formulas.tree import Row
from mcverify.sheets.phrases import display, evidence, inline, listed, note, sentence, task
from mcverify.sheets.problems import Problem
from mcverify.sheets.prose import bold, paragraphs, prose, words
from mcverify.sheets.solving import Solution, Statement

_BESIDE_A_NAME = LINE - 4.5
_LONGEST_STEP = 6 * _BESIDE_A_NAME
"""A line of working that is wider than this, in em, teaches nothing and is left out."""
_LONGEST_CLOSED_FORM = 2 * LINE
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
    answer = _truth(statement, problem.claim)
    working = list(_working(derived, problem)) if derived else []
    if working and worked_in:
        working = [Paragraph((words(f"The working is that of {worked_in}."),), "note")]
    if result.verdict == "verified" and problem.claim.relation not in ("=", "~"):
        working += [_stage("Hence", answer)] if answer else []
        answer = None

    yield from paragraphs(statement.entry.text)
    if result.verdict == "refuted":
        yield from _setting(task(problem.all_given))
        yield Alert(tuple(_erratum(statement, claim)))
    elif result.verdict == "undecided":
        yield from _setting(task(problem.all_given, "it is claimed that"))
        yield display(claim)
        yield from note("Undecided", [result.reason])
    else:
        answer = answer or claim
        if working or not (
            answer.startswith(claim) or answer.endswith(f"= {claim.partition(' = ')[2]}")
        ):
            yield from _setting(task(problem.all_given, "show that"))
            yield display(claim)
        else:
            yield from _setting(task(problem.all_given))
    yield from working
    if answer:
        yield display(answer, boxed=True)
    yield from _small_print(derived, result.caveats)
    yield from evidence(result.simulation)
    yield from filter(None, [statement.figure])


def _truth(statement: Statement, claim: Claim) -> str | None:
    """The derived value, leading on to the claim's own form if that is in other terms."""
    derived, problem = statement.derived, statement.problem
    if not derived or derived.expression == derived.subject:
        return None
    is_one_term = not derived.expression.as_coeff_exponent(N)[0].has(N)
    if claim.relation == "~" and is_one_term and derived.expression != 0:
        return _answer(derived, problem, derived.expression)
    holds_exactly = (
        statement.result.verdict == "verified" and claim.relation == "=" and not claim.order
    )
    if holds_exactly and claim.left == derived.subject and claim.right.has(Operator):
        right = to_latex(problem.abridged(claim.right))
        if right != to_latex(derived.expression) and not claim.right.has(Rounded):
            return f"{_answer(derived, problem)} = {right}"
    return _answer(derived, problem)


def exercise_answer(solution: Solution) -> Iterator[Block]:
    """An exercise with its working and its answer."""
    problem, derived = solution.problem, solution.derived
    yield from paragraphs(solution.variant.text)
    yield from _setting(task(problem.all_given))
    if derived:
        yield from _working(derived, problem)
        if solution.leading is not None and solution.leading != derived.expression:
            yield _stage("In full", _answer(derived, problem))
        yield display(_answer(derived, problem, solution.leading), boxed=True)
    if solution.obstacle:
        yield Alert((Paragraph((bold("Not solved."), words(f" {sentence(solution.obstacle)}"))),))
    yield from _small_print(derived)
    yield from evidence(solution.simulation)
    yield from filter(None, [solution.figure])


def figures(problem: Problem, value: Expr) -> int:
    """How many significant figures to show: more than a claim gives, and 7 for a lone number."""
    claimed = problem.claim.right.atoms(Rounded) if problem.claim else ()
    return max([7 if with_estimates(value).is_number else 4, *(f.figures + 1 for f in claimed)])


def _forms(value: Expr, remainder: Expr | None, problem: Problem) -> tuple[str, str | None]:
    """The value in closed form, and with decimals if they say more."""
    return to_latex(value, remainder), to_decimal_latex(value, figures(problem, value), remainder)


def _answer(derived: Derivation, problem: Problem, leading: Expr | None = None) -> str:
    """Subject, closed form and decimal; the closed form only if it can be taken in."""
    subject = to_latex(problem.abridged(derived.subject))
    if leading is not None and (leading != derived.expression or not derived.exact):
        sign, (closed, decimal) = r"\sim", _forms(leading, None, problem)
    else:
        sign, (closed, decimal) = "=", _forms(derived.expression, derived.remainder, problem)
    if decimal and _width(closed) > max(_LONGEST_CLOSED_FORM, 2 * _width(decimal)):
        return rf"{subject} \approx {decimal}"
    return f"{subject} {sign} {closed}" + (rf" \approx {decimal}" if decimal else "")


def _setting(text: Text) -> list[Paragraph]:
    return [Paragraph(text, "lead")] if text else []


def _stage(name: str, latex: str) -> Stage:
    return Stage(prose(name), (display(latex, _BESIDE_A_NAME),))


def _erratum(statement: Statement, claim: str) -> Iterator[Block]:
    problem, result = statement.problem, statement.result
    failure = f"it fails for {result.counterexample}" if result.counterexample else ""
    hints = [remark.message for remark in result.diagnosis] or [result.reason]
    explanation = " ".join(map(sentence, filter(None, [*hints, failure])))
    yield Paragraph((bold(f"{badge(statement)[0].capitalize()}."), words(f" {explanation}")))
    yield _stage("Wrong as stated", claim)
    if problem.correction and result.correction:
        verdict = result.correction.verdict
        name = "Correction" if verdict == "verified" else f"Proposed correction, itself {verdict}"
        yield _stage(name, stated(problem.correction, problem))


def _working(derived: Derivation, problem: Problem) -> Iterator[Block]:
    """The steps gathered under their headings, but for one that is only the answer."""
    stages: dict[str, dict[str, None]] = defaultdict(dict)
    for step in derived.steps:
        if (step.left, step.right) != (derived.subject, derived.expression):
            stages[step.heading][_equation(step, problem)] = None
    for heading, equations in stages.items():
        short = [latex for latex in equations if _width(latex) <= _LONGEST_STEP]
        formulas = [display(line, _BESIDE_A_NAME) for line in _packed(short)]
        if len(short) < len(equations):
            formulas.append(display(r"\ldots \quad \text{(too long to print)}"))
        yield Stage(prose(heading), tuple(formulas))


def _equation(step: Step, problem: Problem) -> str:
    left, right = problem.abridged(step.left), problem.abridged(step.right)
    closed, decimal = _forms(step.right if left == right else right, step.remainder, problem)
    if decimal and _width(closed) > max(_BESIDE_A_NAME, 2 * _width(decimal)):
        return rf"{to_latex(left)} \approx {decimal}"
    return f"{to_latex(left)} = {closed}"


def _packed(equations: Sequence[str]) -> list[str]:
    """Short equations side by side, as many as a line holds."""
    lines: list[str] = []
    for equation in equations:
        if lines and _width(lines[-1] + _BETWEEN + equation) <= _BESIDE_A_NAME:
            lines[-1] += _BETWEEN + equation
        else:
            lines.append(equation)
    return lines


def _width(latex: str) -> float:
    formula = inline(latex)
    return width(formula) if isinstance(formula, Row) else len(latex)


def _small_print(derived: Derivation | None, caveats: Sequence[Remark] = ()) -> Iterator[Block]:
    messages = [remark.message for remark in (*caveats, *(derived.caveats if derived else ()))]
    conditions = derived.conditions if derived else ()
    if unsaid := [to_latex(c) for c in conditions if to_text(c) not in " ".join(messages)]:
        yield Paragraph((bold("Valid"), words(" for "), *listed(unsaid), words(".")), "note")
    yield from note("Caveat", messages)

"""The worked answer to one claim or exercise, as blocks of the document."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Eq, Mod
from sympy.logic.boolalg import Boolean

from derivations.operators import N, Operator, Rounded
from derivations.outcomes import Remark
from mcverify.claims import Claim
from mcverify.notation import claim_latex, to_latex, to_text
from mcverify.results import Derivation
from mcverify.sheets.document import Alert, Block, Paragraph, Tone
from mcverify.sheets.phrases import display, evidence, listed, note, sentence, task
from mcverify.sheets.problems import Problem
from mcverify.sheets.prose import bold, paragraphs, words
from mcverify.sheets.solving import Solution, Statement
from mcverify.sheets.working import answer, stage, stages

_LONGEST_COUNTEREXAMPLE = 160


def badge(statement: Statement) -> tuple[str, Tone]:
    """The verdict in a word, and its colour."""
    result = statement.result
    if result.verdict == "refuted":
        return "erratum" if result.expect == "refuted" else "refuted", "bad"
    return result.verdict, "good" if result.verdict == "verified" else "open"


def stated(claim: Claim, problem: Problem) -> str:
    """A claim in LaTeX, with its estimators under their names."""
    left, right = problem.as_posed(claim.left), problem.as_posed(claim.right)
    return claim_latex(replace(claim, left=left, right=right))


def claim_answer(statement: Statement, working: Sequence[Block]) -> Iterator[Block]:
    """A claim, what is wrong with it, and the truth."""
    problem, result = statement.problem, statement.result
    assert problem.claim
    claim = stated(problem.claim, problem)
    truth, concludes = _truth(statement, problem.claim)
    if result.verdict == "verified" and not concludes:
        working = [*working, stage("The result", truth)] if truth else working
        truth = claim

    yield from paragraphs(statement.entry.text)
    if result.verdict == "refuted":
        yield from _setting(problem)
        yield Alert(tuple(_erratum(statement, claim)))
    elif result.verdict == "undecided":
        yield from _setting(problem, "it is claimed that")
        yield display(claim)
        yield from note("Undecided", [result.reason])
    elif working or not all(side in truth for side in claim.split(" = ")):
        yield from _setting(problem, "show that")
        yield display(claim)
    else:
        yield from _setting(problem)
    yield from working
    if truth:
        yield display(truth, boxed=True)
    unsaid = [
        c for c in result.caveats if result.verdict != "undecided" or c.message not in result.reason
    ]
    yield from _small_print(statement.derived, problem, unsaid)
    yield from evidence(result.simulation)
    yield from filter(None, [statement.figure])


def exercise_answer(solution: Solution) -> Iterator[Block]:
    """An exercise with its working and its answer."""
    problem, derived = solution.problem, solution.derived
    yield from paragraphs(problem.text)
    yield from _setting(problem)
    if derived:
        yield from stages(derived, problem)
        if solution.leading is not None and solution.leading != derived.expression:
            yield stage("The result", answer(derived, problem))
        yield display(answer(derived, problem, leading=solution.leading), boxed=True)
    if solution.obstacle:
        yield Alert((Paragraph((bold("Not solved."), words(f" {sentence(solution.obstacle)}"))),))
    yield from _small_print(derived, problem)
    yield from evidence(solution.simulation)
    yield from filter(None, [solution.figure])


def _truth(statement: Statement, claim: Claim) -> tuple[str, bool]:
    """The derived value if it says anything, and whether it has the shape of the claim."""
    derived, problem = statement.derived, statement.problem
    if not derived or derived.expression == derived.subject:
        return "", False
    value = derived.expression
    if claim.relation == "~" and value != 0 and not value.as_coeff_exponent(N)[0].has(N):
        return answer(derived, problem, leading=value), True
    concludes = claim.relation == "=" and claim.order == derived.remainder
    if concludes and statement.result.verdict == "verified" and derived.exact:
        in_other_terms = claim.right.has(Operator) and not claim.right.has(Rounded)
        if in_other_terms and claim.left == derived.subject:
            return answer(derived, problem, or_else=to_latex(problem.as_posed(claim.right))), True
    return answer(derived, problem), concludes


def _setting(problem: Problem, request: str = "") -> list[Paragraph]:
    text = task(problem.all_given, request)
    return [Paragraph(text, "lead")] if text else []


def _erratum(statement: Statement, claim: str) -> Iterator[Block]:
    problem, result = statement.problem, statement.result
    hints = [remark.message for remark in result.diagnosis]
    if not hints and result.counterexample:
        short = len(result.counterexample) <= _LONGEST_COUNTEREXAMPLE
        hints = [f"it fails for {result.counterexample}" if short else "there is a counterexample"]
    explanation = " ".join(map(sentence, filter(None, hints or [result.reason])))
    yield Paragraph((bold(f"{badge(statement)[0].capitalize()}."), words(f" {explanation}")))
    yield stage("Wrong as stated", claim)
    if problem.correction and result.correction:
        verdict = result.correction.verdict
        name = "Correction" if verdict == "verified" else f"Proposed correction, itself {verdict}"
        yield stage(name, stated(problem.correction, problem))


def _small_print(
    derived: Derivation | None, problem: Problem, caveats: Sequence[Remark] = ()
) -> Iterator[Block]:
    messages = [remark.message for remark in (*caveats, *(derived.caveats if derived else ()))]
    conditions = [
        c for c in (derived.conditions if derived else ()) if to_text(c) not in " ".join(messages)
    ]
    if unsaid := [latex for latex in map(_condition, conditions) if latex not in problem.given]:
        yield Paragraph((bold("Valid"), words(" for "), *listed(unsaid), words(".")), "note")
    yield from note("Caveat", messages)


def _condition(condition: Boolean) -> str:
    if isinstance(condition, Eq) and isinstance(condition.lhs, Mod) and condition.rhs == 0:
        return r" \text{ a multiple of } ".join(map(to_latex, condition.lhs.args))
    return to_latex(condition)

"""Mark one typed answer against the derived truth. This runs in the workers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Add, Expr, sqrt

from derivations.derive import derive
from derivations.model import Model
from derivations.operators import N, is_random
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError, Remark
from mcverify import notation
from mcverify.claims import Claim
from mcverify.errors import InputError
from mcverify.exercises import Variant
from mcverify.grading.figures import too_loose
from mcverify.grading.marks import Mark
from mcverify.grading.restating import work_left
from mcverify.jobs import posed_by
from mcverify.judging import Decision, decide
from mcverify.settings import Settings
from mcverify.workers import Allowance

_DATE = re.compile(
    r"\d{4}-\d\d-\d\d( [\d:]+)?|\d\d?([/.])\d\d?\2(19|20)\d\d"
    r"|\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
)
_SIDES = re.compile(r"(.+): (?:the left side|(.+) on the left) is (.+) and (?:on )?the right (.+)")
_SPREADSHEET_PREFIX = re.compile(r"^'(?=[=+-])=?|^=")


@dataclass(frozen=True)
class Batch:
    """Different answers to one variant of an exercise."""

    variant: Variant
    form: str
    digits: int
    answers: tuple[str, ...] = ()
    obstacle: str | None = None
    """Why the truth could not be derived, if that has been tried."""


def mark_batch(batch: Batch, settings: Settings) -> Iterator[Mark | Allowance | None]:
    """None once the truth is derived, then the mark of each answer under its own time limit."""
    yield Allowance(max(settings.timeout, Settings.timeout))
    with posed_by(batch.variant.ask):
        scope = notation.read_given(batch.variant.given)
        asked, model = notation.read_expression(batch.variant.ask, scope)
        truth = None if batch.obstacle else _truth(asked, model)
    yield None
    for answer in batch.answers:
        yield Allowance(settings.timeout)
        yield _mark(answer, batch, scope, truth)


def _truth(asked: Expr, model: Model) -> Expr | None:
    try:
        return derive(asked, model).value
    except (NoMethodError, NoMomentError):
        return None


def _mark(answer: str, batch: Batch, scope: notation.Scope, truth: Expr | None) -> Mark:
    if _DATE.fullmatch(answer):
        cause = "this is a date: a spreadsheet may have changed a fraction; look at the original"
        return Mark("unreadable", None, (Remark("unreadable", cause),))
    try:
        typed = _SPREADSHEET_PREFIX.sub("", answer)
        claim, model = notation.read_answer(typed, scope, batch.variant.ask)
    except InputError as error:
        readings = " or ".join(getattr(error, "readings", ())) or None
        where = "" if not error.offset or readings else f" (at character {error.offset + 1})"
        code = "ambiguous" if readings else "unreadable"
        return Mark("unreadable", readings, (Remark(code, error.cause + where),))
    read_as = notation.to_text(claim.right, claim.order)
    if batch.obstacle:
        return Mark("undecided", read_as, (Remark("undecided", batch.obstacle),))
    if node := work_left(claim, model, truth, scope.defined.values()):
        message = f"{notation.to_text(node)} is still to be worked out: give its value"
        return Mark("wrong", read_as, (Remark("unevaluated", message),))
    if is_random(claim.right) and not is_random(claim.left):
        message = "this changes from sample to sample, and the quantity asked for does not"
        return Mark("wrong", read_as, (Remark("random", message),))
    leading = batch.form == "leading" and truth != 0
    try:
        return replace(_with_figures(claim, model, leading, batch.digits), read_as=read_as)
    except IllPosedError as error:
        return Mark("unreadable", read_as, (Remark("unreadable", str(error)),))


@lru_cache(maxsize=1024)  # many ways of typing an answer read as the same
def _with_figures(claim: Claim, model: Model, leading: bool, digits: int) -> Mark:
    """The mark, where a decimal that is too coarse passes only if it is the exact value."""
    judge = _judge_leading if leading else _judge_exact
    mark = judge(claim, model)
    loose = too_loose(claim.right, digits) if mark.mark == "correct" else set()
    if not loose:
        return mark
    exactly = claim.right.xreplace({decimal: decimal.value for decimal in loose})
    if judge(replace(claim, right=exactly), model).mark == "correct":
        return mark
    message = f"right as far as it goes, but give at least {digits} significant figures"
    return Mark("wrong", diagnosis=(Remark("too-few-digits", message),))


def _judge_exact(claim: Claim, model: Model) -> Mark:
    decision = decide(Claim(claim.left, "=", claim.right), model)
    if decision.holds is False and not decision.diagnosis and _is_truncation(claim, model):
        message = "this is right for large N, but the exact result is asked for"
        return Mark("wrong", diagnosis=(Remark("leading-only", message),))
    return _from_decision(decision)


def _is_truncation(claim: Claim, model: Model) -> bool:
    """Whether the answer is several right terms of the series; `decide` tells of a single one."""
    return len(_powers(claim.right)) > 1 and _judge_leading(claim, model).mark == "correct"


def _judge_leading(claim: Claim, model: Model) -> Mark:
    """The leading term must be right, and so must any later one that is written out."""
    leading = decide(Claim(claim.left, "~", claim.right), model)
    powers = _powers(claim.right)
    order = claim.order or (N ** min(powers) / sqrt(N) if len(powers) > 1 else None)
    if not leading.holds or order is None:
        return _from_decision(leading)
    series = decide(Claim(claim.left, "=", claim.right, order), model)
    if series.holds is False:
        message = "the leading term is right, but what follows it is not"
        return Mark("wrong", diagnosis=(Remark("later-term", message),))
    return _from_decision(series)


def _powers(series: Expr) -> set[Expr]:
    """The powers of N in a sum of such terms; none if it is not written as one."""
    powers = set()
    for term in Add.make_args(series):
        coefficient, power = term.as_coeff_exponent(N)
        if coefficient.has(N) or not power.is_Rational:
            return set()
        powers.add(power)
    return powers


def _from_decision(decision: Decision) -> Mark:
    if decision.holds:
        return Mark("correct")
    if decision.holds is None:
        return Mark("undecided", diagnosis=(Remark("undecided", decision.reason),))
    evidence = f": {_for_a_student(decision.counterexample)}" if decision.counterexample else ""
    differs = Remark("differs", f"this is not the value of the quantity asked for{evidence}")
    return Mark("wrong", diagnosis=tuple(decision.diagnosis) or (differs,))


def _for_a_student(counterexample: str) -> str:
    """The case in which an answer fails, told to someone who wrote no equation with two sides.

    >>> _for_a_student("N = 3: the left side is 3/4 and the right 1")
    'for N = 3, the value should be 3/4, and the answer gives 1'
    """
    sides = _SIDES.fullmatch(counterexample)
    if not sides:
        return f"it fails for {counterexample}"
    case, what, true, given = sides.groups()
    return f"for {case}, {what or 'the value'} should be {true}, and the answer gives {given}"

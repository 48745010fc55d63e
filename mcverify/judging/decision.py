"""From a claim to a decision: derive both sides, and compare them as the relation demands."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from sympy import Expr, Piecewise, Rational, S

from derivations import operators as op
from derivations.cases import cases
from derivations.derive import derive, exact, series
from derivations.laws import is_discrete
from derivations.model import Model
from derivations.operators import N
from derivations.outcomes import Derived, NoMethodError, NoMomentError, Remark
from derivations.samples import is_never_negative
from mcverify.claims import Claim
from mcverify.judging.diagnoses import Mismatch, diagnose
from mcverify.judging.equations import Comparison
from mcverify.judging.findings import Finding, as_typed
from mcverify.judging.orderings import ordered, ordered_for_large_n
from mcverify.judging.orders import order_of, same_leading_term, same_series, same_up_to, series_of
from mcverify.judging.pointwise import on_every_sample

_TRIES = 28
_LONGEST_SHOWN = 30
"""A claim about large N shows the series in place of an exact value with more operations."""
_NEVER_NEGATIVE = (op.Variance, op.Error, op.MeanSquareError)


@dataclass(frozen=True)
class Decision:
    """What the derivation says of a claim: that it holds, that it fails, or None."""

    holds: bool | None
    subject: Expr
    """The side that the claim is about: the left, unless only the right has anything to derive."""
    model: Model
    """The model in which the subject was derived. A claim about large N sets a given N aside."""
    derived: Derived | None = None
    reason: str = ""
    counterexample: str | None = None
    diagnosis: tuple[Remark, ...] = ()
    caveats: tuple[Remark, ...] = ()


def decide(claim: Claim, model: Model, tolerance: Rational | None = None) -> Decision:
    """Decide a claim by derivation alone.

    >>> from mcverify.notation import read_claim, read_given
    >>> scope = read_given(["g ~ any"])
    >>> decide(*read_claim("Var(mean(g)) = Var(g)/N", scope)).holds
    True
    >>> decide(*read_claim("error(mean(g)) = Var(g)/N", scope)).diagnosis[0].code
    'squared'
    """
    asymptotic = claim.is_asymptotic
    if asymptotic:
        model = replace(model, size=None)
    swapped = not _has_work(claim.left) and _has_work(claim.right)
    subject = as_typed(claim.right) if swapped else claim.left
    decision = Decision(None, subject, model)
    try:
        derived = _shown(subject, claim, model)
        decision = replace(decision, derived=derived, caveats=derived.caveats)
        other = _value(claim.left if swapped else as_typed(claim.right), model, asymptotic)
        compare = Comparison(
            model.where(derived.conditions + other.conditions),
            tolerance,
            _has_borders(claim, model),
        )
        _require_a_case(compare.model)
        finding = _compared(claim, model, compare, derived.exact and other.exact)
    except NoMethodError as reason:
        return replace(decision, reason=f"no method reaches it: {reason}")
    except NoMomentError as reason:
        return _without_moment(claim, decision, str(reason))
    diagnosis: tuple[Remark, ...] = ()
    if finding.holds is False and finding.mismatch:
        true, claimed = (
            (as_typed(finding.mismatch[1]), finding.mismatch[0]) if swapped else finding.mismatch
        )
        leading = asymptotic or not (derived.exact and other.exact)
        if not op.is_random(true - claimed):
            diagnosis = diagnose(Mismatch(subject, true, claimed, compare, leading))
        if (
            leading
            and not asymptotic
            and claimed == 0
            and same_leading_term(claim.left, claim.right, compare).holds
        ):
            diagnosis = (
                Remark("leading-only", "this holds only for large N: write ~ or add O(...)"),
            )
    caveats = tuple(dict.fromkeys(derived.caveats + other.caveats + finding.caveats))
    return Decision(
        finding.holds,
        subject,
        model,
        derived,
        finding.reason,
        finding.counterexample,
        diagnosis,
        caveats,
    )


def _require_a_case(model: Model) -> None:
    """Anything holds where there is no case at all, so that must not pass for a proof."""
    if model.constraints and next(cases(model, model.constraints, _TRIES), None) is None:
        raise NoMethodError("no values were found that meet the given lines and its conditions")


def _has_work(side: Expr) -> bool:
    return bool(side.atoms(op.Operator))


def _value(side: Expr, model: Model, asymptotic: bool = False) -> Derived:
    """The value of a side. One with nothing to derive is left just as it was typed.

    For a claim about large N, an exact value is preferred only if it is short.
    """
    if not _has_work(side):
        return Derived(side if model.size is None else side.xreplace({N: S(model.size)}))
    if asymptotic:
        with suppress(NoMethodError):
            expanded = series(side, model)
            if any(law.is_chain for law in model.laws_in(side)):
                return expanded
            closed = exact(side, model)
            return closed if closed and closed.value.count_ops() <= _LONGEST_SHOWN else expanded
    return derive(side, model)


def _shown(subject: Expr, claim: Claim, model: Model) -> Derived:
    """The value of the subject, to as many terms as the claim is about."""
    derived = _value(subject, model, claim.is_asymptotic)
    if derived.remainder is None or claim.relation != "=":
        return derived
    with suppress(NoMethodError):
        if claim.order is not None:
            reach = order_of(claim.order, model)
            powers = [power for power, _ in series_of(subject, model, reach).terms if power < reach]
        else:
            powers = [power + 1 for power, _ in series_of(subject, model).terms[:1]]
        if powers:
            return series(subject, model, max(powers))
    return derived


def _compared(claim: Claim, model: Model, compare: Comparison, exactly: bool) -> Finding:
    left, relation, right = claim.left, claim.relation, claim.right
    if op.is_random(left) or op.is_random(right):
        if claim.is_asymptotic or not exactly:
            raise NoMethodError("a side is random; for large N, compare its limit, mean or error")
        return on_every_sample(
            _value(left, model).value,
            relation,
            _value(right, model).value,
            compare.model,
            compare.tolerance,
        )
    if right.has(S.Infinity, S.NegativeInfinity) and right.is_infinite and relation in ("=", "~"):
        return Finding(False, "it is finite")
    if relation == "~":
        return same_leading_term(left, right, compare)
    if claim.order is not None:
        return same_up_to(left, right, claim.order, compare)
    if exactly:
        true, claimed = _value(left, model).value, _value(right, model).value
        if relation == "=":
            return compare((true, claimed))
        return ordered(true, relation, claimed, compare.model, compare.tolerance)
    if (
        relation == "="
        and (difference := exact(as_typed(left - right), model))
        and compare.agree(difference.value, S.Zero)
    ):
        return Finding(True)
    if model.size is not None:
        return Finding(
            None, f"there is no exact result at N = {model.size}, only a series for large N"
        )
    if relation == "=":
        return same_series(left, right, compare)
    return ordered_for_large_n(left, relation, right, compare.model, compare.tolerance)


def _has_borders(claim: Claim, model: Model) -> bool:
    """Whether single points count. They do not for the density of a continuous law."""
    densities = (claim.left - claim.right).atoms(op.Density)
    return not densities or any(
        node.args[0].atoms(Piecewise)
        or any(
            is_discrete(law) or law.family in ("markov", "metropolis")
            for law in model.laws_in(node)
        )
        for node in densities
    )


def _has_one_sign(quantity: Expr, model: Model) -> bool:
    """Whether something random is never negative, and holds no moment that could be at fault."""
    return not quantity.has(op.Functional) and is_never_negative(quantity, model)


def _without_moment(claim: Claim, decision: Decision, reason: str) -> Decision:
    """The decision when a side does not exist. Only what cannot be negative can be infinite."""
    remark = Remark("no-moment", reason)
    decision = replace(
        decision, derived=None, reason=f"it does not exist: {reason}", caveats=(remark,)
    )
    left = claim.left
    infinite = isinstance(left, _NEVER_NEGATIVE) or (
        isinstance(left, op.Expectation) and _has_one_sign(left.args[0], decision.model)
    )
    if claim.right.has(S.Infinity, S.NegativeInfinity) and claim.right.is_infinite:
        holds = (
            {"=": True, "<": False}.get(claim.relation)
            if infinite and claim.right is S.Infinity
            else None
        )
    elif claim.relation in ("=", "~"):
        holds = False
    else:
        holds = (
            False
            if infinite and claim.relation in ("<", "<=") and not _has_work(claim.right)
            else None
        )
    return replace(decision, holds=holds, diagnosis=(remark,) if holds is False else ())

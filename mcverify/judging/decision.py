"""From a claim to a decision: derive both sides, and compare them as the relation demands."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from sympy import Expr, Piecewise, Rational, S

from derivations import operators as op
from derivations.cases import cases
from derivations.derive import derive, exact, series
from derivations.effort import attempt
from derivations.fluctuations import AWAY_FROM_KINKS
from derivations.laws import is_discrete
from derivations.model import Model
from derivations.operators import N
from derivations.outcomes import Derived, IllPosedError, NoMethodError, NoMomentError, Remark
from mcverify.claims import Claim
from mcverify.judging.diagnoses import Mismatch, diagnose
from mcverify.judging.equations import Comparison
from mcverify.judging.existence import without_moment
from mcverify.judging.findings import Decision, Finding, as_typed
from mcverify.judging.orderings import ordered, ordered_for_large_n
from mcverify.judging.orders import order_of, same_leading_term, same_series, same_up_to, series_of
from mcverify.judging.pointwise import on_every_sample
from mcverify.notation import to_text

_TRIES = 28
_LONGEST_SHOWN = 30
"""A claim about large N shows the series in place of an exact value with more operations."""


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
        finding = _qualified(finding, claim, model, derived.caveats + other.caveats)
    except NoMethodError as reason:
        finding = Finding(None, f"no method reaches it: {reason}")
    except NoMomentError as reason:
        return without_moment(claim, decision, str(reason))
    else:
        caveats = tuple(dict.fromkeys(derived.caveats + other.caveats + finding.caveats))
        decision = replace(decision, caveats=caveats)
        if finding.holds is False:
            leading = asymptotic or not (derived.exact and other.exact)
            diagnosis = _diagnosis(claim, subject, finding, compare, leading)
            decision = replace(decision, diagnosis=diagnosis)
    if finding.holds is None and not (decision.derived and decision.derived.exact):
        finding = _at_small_sizes(claim, decision, tolerance) or finding
    return replace(
        decision, holds=finding.holds, reason=finding.reason, counterexample=finding.counterexample
    )


def _qualified(
    finding: Finding, claim: Claim, model: Model, caveats: tuple[Remark, ...]
) -> Finding:
    """A proof, in the light of what it has assumed about special cases."""
    if not finding.holds:
        return finding
    if AWAY_FROM_KINKS in caveats:
        return Finding(None, "it holds where the limit lies away from the kink, which is not given")
    laws = model.laws_in(claim.left - claim.right)
    if claim.relation in ("<", ">") and any(law.family == "any" for law in laws):
        return replace(
            finding, caveats=(Remark("generic", "the draws are taken not to be constant"),)
        )
    return finding


def _diagnosis(
    claim: Claim, subject: Expr, finding: Finding, compare: Comparison, leading: bool
) -> tuple[Remark, ...]:
    if finding.mismatch is None or any(map(op.is_random, finding.mismatch)):
        return ()
    true, claimed = finding.mismatch
    if subject != claim.left:
        true, claimed = as_typed(claimed), true
    if finding.later and claimed == 0 and not claim.is_asymptotic:
        return (Remark("leading-only", "this holds only for large N: write ~ or add O(...)"),)
    remarks = diagnose(Mismatch(subject, true, claimed, compare, leading))
    if finding.later:
        return tuple(
            replace(r, message=f"in the first term that differs, {r.message}") for r in remarks
        )
    return remarks


def _at_small_sizes(claim: Claim, decision: Decision, tolerance: Rational | None) -> Finding | None:
    """A counterexample at a small N, where an exact value may exist though none does for all N."""
    if (
        claim.is_asymptotic
        or decision.model.size is not None
        or not decision.subject.has(op.Statistic)
    ):
        return None
    model = decision.model.where(decision.derived.conditions if decision.derived else ())
    for size in dict.fromkeys(int(dict(case.values)[N]) for case in cases(model, [N], 3)):
        with suppress(IllPosedError):
            found = attempt(partial(decide, claim, replace(model, size=size), tolerance))
            if found and found.holds is False and found.derived:
                detail = found.counterexample or f"where it is {to_text(found.derived.value)}"
                return Finding(False, found.reason, f"N = {size}, {detail}")
    return None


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
            closed = exact(side, model, closed_forms=False)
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

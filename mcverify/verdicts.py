"""Where the two witnesses meet: a decision and a simulation make a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sympy import Expr, Rational

from derivations.derive import derive, series
from derivations.effort import QUICK, attempt
from derivations.model import Model
from derivations.operators import Functional, Integration, N
from derivations.outcomes import Derived, NoMethodError, NoMomentError
from derivations.worked import written_out
from mcverify import notation, simulation
from mcverify.claims import Claim
from mcverify.files import ClaimEntry
from mcverify.judging import Decision, decide
from mcverify.judging.findings import as_typed
from mcverify.results import Derivation, Result, Simulation, Verdict
from mcverify.settings import Settings

_VERDICTS: dict[bool | None, Verdict] = {True: "verified", False: "refuted", None: "undecided"}


def judge(entry: ClaimEntry, settings: Settings) -> Iterator[Result]:
    """Ever fuller results for an entry, so that a time limit keeps what has been found.

    What the entry expects is copied to the result, and has no part in the verdict.
    """
    scope = notation.read_given(entry.given)
    tolerance = None if entry.tolerance is None else Rational(entry.tolerance)
    labels = Result(
        entry.says.text,
        "undecided",
        id=entry.id,
        source=entry.source,
        text=entry.text,
        expect=entry.expect,
    )
    for result in _judged(labels, *notation.read_claim(entry.says, scope), tolerance, settings):
        yield result
    if entry.correction:
        blank = Result(entry.correction.text, "undecided")
        for correction in _judged(
            blank, *notation.read_claim(entry.correction, scope), tolerance, settings
        ):
            yield replace(result, correction=correction)


def derivation(quantity: Expr, model: Model, order: int | None = None) -> Derivation:
    """The derived value of a quantity, with its working."""
    return _presented(quantity, derive(quantity, model, order))


def measure(quantity: Expr, model: Model, settings: Settings) -> Simulation:
    """The simulation's check of the derived value of a quantity."""
    return _confirmed(quantity, model, derive(quantity, model), settings)


def _judged(
    labels: Result, claim: Claim, model: Model, tolerance: Rational | None, settings: Settings
) -> Iterator[Result]:
    decision = decide(claim, model, tolerance)
    result = replace(
        labels,
        verdict=_VERDICTS[decision.holds],
        reason=decision.reason,
        derived=_presented(decision.subject, decision.derived) if decision.derived else None,
        counterexample=decision.counterexample,
        diagnosis=decision.diagnosis,
        caveats=decision.caveats,
    )
    yield result
    if settings.simulate:
        yield _simulated(result, claim, decision, tolerance, settings)


def _simulated(
    result: Result, claim: Claim, decision: Decision, tolerance: Rational | None, settings: Settings
) -> Result:
    model, derived = decision.model, decision.derived
    if derived is None and any(caveat.code == "no-moment" for caveat in decision.caveats):
        return replace(
            result, simulation=Simulation("none", reason="there is no moment to measure")
        )
    if derived is None or (decision.holds is None and not derived.exact and model.size is not None):
        rejected, evidence = simulation.challenge(claim, model, settings, tolerance)
        if rejected:
            return replace(
                result,
                verdict="refuted",
                reason="there is no derivation, and the simulation rejects it",
                simulation=evidence,
            )
        return replace(result, simulation=evidence)
    evidence = _confirmed(decision.subject, model, derived, settings)
    if (
        evidence.status != "conflicts"
        and decision.subject == claim.left
        and claim.right.has(Functional, Integration)
    ):
        with suppress(NoMethodError, NoMomentError):
            other = as_typed(claim.right)
            if (value := derive(other, model)).value != other:
                second = _confirmed(other, model, value, settings)
                if second.status == "conflicts" or evidence.status == "none":
                    evidence = replace(
                        second, reason=f"the right side: {second.reason}".rstrip(": ")
                    )
    if evidence.status == "conflicts":
        reason = "the simulation contradicts the derivation, so neither can be trusted here"
        return replace(
            result, verdict="undecided", reason=reason, diagnosis=(), simulation=evidence
        )
    return replace(result, simulation=evidence)


def _confirmed(quantity: Expr, model: Model, derived: Derived, settings: Settings) -> Simulation:
    if derived.remainder is None:
        return simulation.confirm(quantity, model, derived, settings)
    return simulation.confirm(
        quantity,
        replace(model, size=None),
        derived,
        settings,
        _refined(quantity, model, derived.remainder),
    )


def _refined(quantity: Expr, model: Model, remainder: Expr) -> Derived | None:
    """The series to up to two more orders, as far as they come cheaply."""
    best = None
    first = -remainder.as_coeff_exponent(N)[1]
    for order in (first, first + 1):
        try:
            further = attempt(partial(series, quantity, model, order), QUICK)
        except (NoMethodError, NoMomentError):
            break
        if further is None or further.remainder == remainder:
            break
        best = further
    return best


def _presented(subject: Expr, derived: Derived) -> Derivation:
    return Derivation(
        subject,
        derived.value,
        derived.remainder,
        derived.caveats,
        derived.conditions,
        written_out(derived.passages),
    )

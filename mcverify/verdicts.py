"""Where the two witnesses meet: a decision and a simulation make a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from sympy import Expr, Rational

from derivations.derive import derive, further, series
from derivations.model import Model
from derivations.operators import Functional, Integration, LawAt, Statistic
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
    if derived is None or (decision.holds is None and _says_little(derived, model)):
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
    if evidence.status != "conflicts" and decision.subject == claim.left:
        with suppress(NoMethodError, NoMomentError):
            other = as_typed(claim.right)
            if _needs_a_witness(other, model):
                value = series(other, model) if claim.is_asymptotic else derive(other, model)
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


def _says_little(derived: Derived, model: Model) -> bool:
    """Whether only a series is known, and it is for another N or has no term yet."""
    return not derived.exact and (model.size is not None or derived.value == 0)


def _needs_a_witness(side: Expr, model: Model) -> bool:
    """Whether a side holds more than plain moments of unspecified laws, which stay as they are."""
    return any(
        node.has(Statistic, Integration, LawAt)
        or any(law.family != "any" for law in model.laws_in(node))
        for node in side.atoms(Functional, Integration)
    )


@lru_cache(maxsize=256)  # A mistake and its correction are about the same quantity.
def _confirmed(quantity: Expr, model: Model, derived: Derived, settings: Settings) -> Simulation:
    if derived.remainder is None:
        return simulation.confirm(quantity, model, derived, settings)
    return simulation.confirm(
        quantity,
        replace(model, size=None),
        derived,
        settings,
        further(quantity, model, derived.remainder),
    )


def _presented(subject: Expr, derived: Derived) -> Derivation:
    return Derivation(
        subject,
        derived.value,
        derived.remainder,
        derived.caveats,
        derived.conditions,
        written_out(derived.passages),
    )

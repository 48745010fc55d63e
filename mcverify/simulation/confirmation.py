"""Measures a quantity in a few concrete cases, and says whether that bears the derivation out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from sympy import Add, Basic, Expr, Tuple

from derivations import operators as op
from derivations.instances import Instance
from derivations.model import Model
from derivations.operators import N, is_random
from derivations.outcomes import Derived
from mcverify.results import Simulation
from mcverify.settings import Settings
from mcverify.simulation.asymptotics import approach
from mcverify.simulation.comparison import Finding, Target, compare
from mcverify.simulation.compiler import outermost
from mcverify.simulation.design import Design
from mcverify.simulation.fit import free_point, goodness_of_fit
from mcverify.simulation.identities import on_every_sample
from mcverify.simulation.instances import Case, cases
from mcverify.simulation.tails import has_no_error_bar
from mcverify.simulation.translation import Translation, is_mixed, needs_samples
from numerics.errors import UnmeasurableError

SMALL_SIZES = (5, 8, 24, 96)
"""Where an exact result is tested in successive cases: terms in 1/N show best at small N."""

_RANK = {"none": 0, "weak": 1, "confirms": 2, "conflicts": 3}


def confirm(
    subject: Expr,
    model: Model,
    derived: Derived,
    settings: Settings,
    refined: Derived | None = None,
) -> Simulation:
    """Measure `subject` on real draws, and compare it with its derived value.

    `refined` is the same series with further terms. It serves only to say what is left out.
    """
    if not subject.has(op.Operator, op.Draw):
        return Simulation("none", reason="there is nothing random to measure")
    point = free_point(subject, model) if derived.exact else None

    def test(case: Case, budget: float) -> Finding:
        if point is not None:
            return goodness_of_fit(case, derived, point, small_size(case), budget)
        if is_random(case.subject):
            return on_every_sample(case, derived, small_size(case))
        return _measure(case, derived, refined, budget)

    found = in_cases(
        cases(subject, model, settings, derived.conditions, point), test, derived.exact
    )
    if (
        derived.exact
        and found.status in ("confirms", "conflicts")
        and has_no_error_bar(subject, model)
    ):
        reason = "what is averaged has no variance, so the error bar cannot be trusted"
        return replace(found, status="weak", detectable=None, reason=reason)
    return found


def in_cases(
    found: Iterable[Case], test: Callable[[Case, float], Finding], exact: bool = True
) -> Simulation:
    """The most telling outcome of a test in up to four cases.

    A conflict ends the search, and so does a confirmation once a second case has had a brief
    test. Each case has a part of the budget; if none decides, the cheapest gets all of it.
    """
    tested: dict[object, tuple[Case, Finding]] = {}

    def run(key: object, case: Case, share: float) -> Simulation:
        try:
            tested[key] = case, test(case, share * case.budget)
        except UnmeasurableError as error:
            tested[key] = case, Finding(Simulation("none", reason=str(error)))
        outcomes = (replace(f.simulation, instance=c.description) for c, f in tested.values())
        return max(outcomes, key=_merit)

    best = Simulation("none")
    try:
        for case in found:
            sized = exact and case.depends_on_size and case.model.size is None
            key = (case.instance, small_size(case) if sized else None)
            if key == (Instance(), None):  # There is nothing to choose, so no other case.
                return run(key, case, 1)
            if key not in tested:
                best = run(key, case, 1 / 25 if best.status == "confirms" else 1 / 5)
            if best.status == "conflicts" or (best.status == "confirms" and len(tested) > 1):
                return best
            if not exact and len(tested) > 1 and best.detectable is None:
                break  # Every case is at a large N already, and the tails were heavy in two.
    except UnmeasurableError as error:
        return Simulation("none", reason=str(error))
    cheapest, (case, finding) = min(tested.items(), key=lambda item: item[1][1].needed)
    return (
        run(cheapest, case, 1)
        if best.status == "weak" and finding.needed < 1.5 * case.budget
        else best
    )


def _merit(simulation: Simulation) -> tuple[int, bool, float]:
    """Of two confirmations the one with a value other than zero is shown, or else the first."""
    power = -(simulation.detectable or float("inf")) if simulation.status == "weak" else 0.0
    return _RANK[simulation.status], bool(simulation.predicted), power


def small_size(case: Case) -> int:
    """The sample size at which an exact result is tested in this case."""
    size = case.size_from(SMALL_SIZES[case.number])
    if size is None:
        raise UnmeasurableError("no sample size meets all the conditions")
    return size


def _measure(case: Case, derived: Derived, refined: Derived | None, budget: float) -> Finding:
    fixed = case.model.size is not None
    unbounded = replace(case, model=replace(case.model, size=None)) if fixed else case
    if not derived.exact and (not fixed or Tuple(derived.value, derived.remainder).has(N)):
        return _approach(unbounded, derived, refined, budget)
    size = small_size(case)
    design = Design(case.bench(size), is_mixed(case.subject))
    quantity = Translation(design, size, needs_samples(case.subject)).outer(case.subject)
    if design.asymptotic and not (fixed and case.subject.has(op.Leading)):
        return _approach(unbounded, derived, refined, budget)
    predicted = case.value(derived.value, size)
    if predicted is None:
        raise UnmeasurableError("the derived value is not a number in the case that was chosen")
    shown = size if case.depends_on_size else None
    finding = compare(design, quantity, Target(predicted, abs(predicted)), shown, budget)
    if derived.exact and not design.asymptotic:
        return finding
    return finding.weakened(f"the terms left out may account for the difference at N = {size}")


def _approach(case: Case, derived: Derived, refined: Derived | None, budget: float) -> Finding:
    finding = approach(case, derived, refined, budget)
    if _may_cancel(case.subject) and (is_mixed(case.subject) or not finding.simulation.predicted):
        return finding.weakened("leading terms cancel, so what is measured is of a higher order")
    return finding


def _may_cancel(subject: Basic) -> bool:
    """Whether some sum holds a leading term or a limit that is measured at a finite N."""
    return any(
        not is_random(node.args[0]) and not isinstance(node.args[0], op.Expectation)
        for total in outermost(subject, Add, op.Functional)
        if total.is_Add
        for node in outermost(total, op.Functional)
        if isinstance(node, op.Leading | op.Limit)
    )

"""Tests a claim that has no derivation, by measuring both of its sides."""

from __future__ import annotations

import math
from dataclasses import replace

from sympy import Expr, Rational, Tuple

from derivations import operators as op
from derivations.model import Model
from derivations.operators import Rounded, is_random
from mcverify.claims import Claim
from mcverify.results import Simulation
from mcverify.settings import Settings
from mcverify.simulation.bench import Figure
from mcverify.simulation.comparison import Finding, Target, compare
from mcverify.simulation.confirmation import SMALL_SIZES, in_cases, small_size
from mcverify.simulation.design import Design
from mcverify.simulation.identities import equal_on_samples
from mcverify.simulation.instances import Case, cases
from mcverify.simulation.translation import Translation, is_mixed, needs_samples
from numerics.errors import UnmeasurableError

_FAILING_SIDE = {"=": 0, "<": 1, "<=": 1, ">": -1, ">=": -1}
"""The sign of left less right that tells against a relation; 0 if either does."""


def challenge(
    claim: Claim, model: Model, settings: Settings, tolerance: Rational | None = None
) -> tuple[bool, Simulation]:
    """Whether real draws reject a claim decisively, and the evidence.

    In the evidence, `estimate` is the left side and `predicted` the right. A statement about
    large N is never rejected, since no finite N can do that. Nor is one with suspect tails.
    """
    if claim.relation not in _FAILING_SIDE or claim.order is not None:
        return False, Simulation("none", reason="no finite N can reject a statement about large N")
    if not Tuple(claim.left, claim.right).has(op.Operator, op.Draw):
        return False, Simulation("none", reason="there is nothing random to measure")
    decimals = sorted(claim.right.atoms(Rounded), key=str)
    # The right side again with each decimal at either end of its interval.
    ends = [claim.right.xreplace({d: d.value + k * d.step / 2}) for d in decimals for k in (-1, 1)]
    side, loose = _FAILING_SIDE[claim.relation], float(tolerance or 0)

    def test(case: Case, budget: float) -> Finding:
        left, right, *moved = case.subject
        if not (is_random(left) or is_random(right)):
            return _measure_sides(case, claim.relation, loose, budget)
        if side or moved or loose:
            raise UnmeasurableError(
                "of random quantities only an exact identity is put to the test"
            )
        return equal_on_samples(case, left, right, small_size(case))

    found = in_cases(cases(Tuple(claim.left, claim.right, *ends), model, settings), test)
    return found.status == "conflicts", found


def _measure_sides(case: Case, relation: str, tolerance: float, budget: float) -> Finding:
    """Measure left less right on the same samples, and show it about a first value of right."""
    size = small_size(case)
    bench, quadrature = case.bench(size), needs_samples(case.subject)

    def rough(quantity: Expr) -> complex:
        # The same random numbers each time, so that the ends of an interval differ by no noise.
        design = Design(replace(case, number=len(SMALL_SIZES)).bench(size), is_mixed(case.subject))
        return (
            design.measurement(Translation(design, size, quadrature).outer(quantity))
            .estimate()
            .value
        )

    left, right, *moved = case.subject
    centre, *ends = map(rough, (right, *moved))
    rounding = sum(
        max(abs(a - centre), abs(b - centre)) for a, b in zip(ends[::2], ends[1::2], strict=True)
    )
    if not math.isfinite(abs(centre) + rounding):
        raise UnmeasurableError("the right side is undefined or infinite on some samples")
    design = Design(bench, is_mixed(case.subject))
    translation = Translation(design, size, quadrature)
    quantity = translation.outer(left) - translation.outer(right) + design.known(Figure(centre, 0))
    if design.asymptotic:
        raise UnmeasurableError("no finite N can reject a statement about large N")
    allowance = rounding + abs(centre) * tolerance / max(1 - tolerance, 0.01)
    if right.has(op.Operator):  # The allowance is then itself only roughly measured.
        allowance *= 1.5
    target = Target(centre, abs(centre), allowance, note="the left side is compared with the right")
    finding = compare(design, quantity, target, size if case.depends_on_size else None, budget)
    found, side = finding.simulation, _FAILING_SIDE[relation]
    if found.status == "confirms" and relation in ("<", ">"):
        reason = "the two sides are too close to be told apart"
        return replace(finding, simulation=replace(found, status="weak", reason=reason))
    if found.status == "conflicts" and ((found.estimate or 0) - (found.predicted or 0)) * side < 0:
        reason = "the inequality holds with room to spare"
        return replace(finding, simulation=replace(found, status="confirms", reason=reason))
    return finding

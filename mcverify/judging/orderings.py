"""Inequalities between quantities that are not random."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from sympy import Abs, Expr, Rational, S

from derivations.approximate import Approximate
from derivations.cases import admits, cases
from derivations.evaluation import enclose
from derivations.expansion import LOG_N
from derivations.identities import is_zero
from derivations.inequalities import is_nonnegative
from derivations.instances import Instance
from derivations.model import Model
from derivations.operators import Rounded
from mcverify.claims import Relation
from mcverify.judging.findings import Finding, as_typed, counterexample
from mcverify.judging.orders import series_of

_CASES = 90
_MOST_FIGURES = 4


def margin(left: Expr, relation: Relation, right: Expr, tolerance: Rational | None) -> Expr:
    """What must not be negative if the inequality is to hold."""
    return (left - right if relation in (">", ">=") else right - left) + (tolerance or 0) * Abs(
        right
    )


def ordered(
    left: Expr, relation: Relation, right: Expr, model: Model, tolerance: Rational | None
) -> Finding:
    """Whether an inequality between two exact values holds in every admissible case.

    It must hold for a decimal as typed, and fails only if it does for all that rounds to it.
    """
    gap, strictly = margin(left, relation, right, tolerance), "=" not in relation
    if is_nonnegative(as_typed(gap), model, strictly):
        return Finding(True)
    case = _violation(as_typed(gap), model, strictly)
    if case is None:
        if not strictly and is_zero(as_typed(gap), model):
            return Finding(True)
        return Finding(None, "no counterexample was found, but no proof either")
    figures = sorted(gap.atoms(Rounded), key=str)
    ends = [(figure.value - figure.step / 2, figure.value + figure.step / 2) for figure in figures]
    if len(figures) > _MOST_FIGURES or not all(
        _violation(gap.xreplace(dict(zip(figures, corner, strict=True))), model, strictly)
        for corner in (product(*ends) if figures else ())
    ):
        return Finding(
            None,
            "it fails for the decimal as typed, but not for all "
            "that rounds to it; write a fraction",
        )
    return Finding(False, "the inequality does not hold", counterexample(case, left, right))


def ordered_for_large_n(
    left: Expr, relation: Relation, right: Expr, model: Model, tolerance: Rational | None
) -> Finding:
    """An inequality with a side that is only a series: large N can refute it, and no more."""
    found = series_of(as_typed(margin(left, relation, right, tolerance)), model)
    coefficient = found.terms[0][1] if found.terms else S.Zero
    case = (
        None
        if right.has(Rounded) or coefficient.has(LOG_N)
        else _violation(coefficient, model, False)
    )
    if case is None:
        return Finding(
            None,
            "there is no exact result, and a series cannot prove an inequality "
            "at every N; wrap the side in leading(...)",
        )
    example = counterexample(case, S.Zero, S.Zero, "N large")
    return Finding(False, "it fails for large N", example and example.rpartition(":")[0])


def _violation(gap: Expr, model: Model, strictly: bool) -> Instance | None:
    for case in _candidates(gap, model):
        value = enclose(gap, case)
        if value is None or value.sign == 1:
            continue
        if value.sign == -1:
            return case
        if strictly and not gap.has(Approximate) and is_zero(case.value(gap), Model()):
            return case
    return None


def _candidates(gap: Expr, model: Model) -> Iterator[Instance]:
    """General cases, and then the plain ones with a parameter at an end of its range or at 0."""
    general = list(cases(model, [gap], _CASES))
    yield from general
    for case in general[:6]:
        for symbol, _ in case.values:
            interval = model.range_of(symbol)
            for value in (interval.inf, interval.sup, S.Zero, S.One, *dict(case.values).values()):
                moved = replace(case, values=tuple((dict(case.values) | {symbol: value}).items()))
                if value.is_finite and admits(model, moved):
                    yield moved

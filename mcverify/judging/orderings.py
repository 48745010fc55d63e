"""Inequalities between quantities that are not random."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise, product

from sympy import Abs, Expr, Mul, Poly, Rational, S, Symbol

from derivations.approximate import Approximate
from derivations.cases import admits, cases
from derivations.effort import attempt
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
_MODEST = 1000
_MOST_FIGURES = 4
_TINY = Rational(1, 10**40)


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
        if (
            strictly
            and not gap.has(Approximate)
            and _is_modest(case)
            and is_zero(case.value(gap), Model())
        ):
            return case
    return None


def _is_modest(case: Instance) -> bool:
    """Whether the case can be put in exactly: powers such as r**N stay small."""
    return all(abs(value) < _MODEST for _, value in case.values)


def _candidates(gap: Expr, model: Model) -> Iterator[Instance]:
    """General cases, and then some of them with one parameter moved to a telling value."""
    general = list(cases(model, [gap], _CASES))
    yield from general
    for case in general[:4] + general[6:8]:
        for symbol, _ in case.values:
            interval = model.range_of(symbol)
            others = replace(case, values=tuple(item for item in case.values if item[0] != symbol))
            telling = attempt(partial(_between_roots, others.value(gap), symbol)) or []
            ends = (interval.inf, interval.sup, interval.inf + _TINY, interval.sup - _TINY)
            for value in (*ends, S.Zero, *dict(case.values).values(), *telling, 1 / _TINY):
                moved = replace(case, values=(*others.values, (symbol, value)))
                if value.is_finite and admits(model, moved):
                    yield moved


def _between_roots(function: Expr, symbol: Symbol) -> list[Expr]:
    """The rational roots of a rational function, and a value in each gap between its roots."""
    if function.free_symbols != {symbol} or not function.is_rational_function(symbol):
        return []
    polynomial = Poly(Mul(*function.as_numer_denom()), symbol)
    if not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        return []
    ends = sorted(end for interval, _ in polynomial.intervals(eps=_TINY) for end in interval)
    values = [*polynomial.ground_roots(), *((a + b) / 2 for a, b in pairwise(ends))]
    values += [2 * end + side for end in ends[:1] + ends[-1:] for side in (1, -1)]
    return [value.floor() + k for value in values for k in (0, 1)] if symbol.is_integer else values

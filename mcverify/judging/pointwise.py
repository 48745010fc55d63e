"""Claims whose sides are random, and which must therefore hold on every sample."""

from __future__ import annotations

from sympy import Expr, Rational

from derivations.approximate import Approximate
from derivations.evaluation import enclose
from derivations.identities import is_zero
from derivations.linearity import is_identity, is_never_negative
from derivations.model import Model
from derivations.samples import samples
from mcverify.claims import Relation
from mcverify.judging.findings import Finding, as_typed, counterexample
from mcverify.judging.orderings import margin
from mcverify.notation import to_text

_SAMPLES = 48


def on_every_sample(
    left: Expr, relation: Relation, right: Expr, model: Model, tolerance: Rational | None
) -> Finding:
    """Whether a relation between two estimators holds whatever is drawn."""
    if relation == "=" and is_identity(as_typed(left - right), model):
        return Finding(True)
    if relation in ("<=", ">=") and is_never_negative(
        as_typed(margin(left, relation, right, tolerance)), model
    ):
        return Finding(True)
    for sample in samples(left + 2 * right, model, _SAMPLES):
        a, b = sample.value(left), sample.value(right)
        if _fails(a, relation, b, tolerance):
            draws = (
                f"{to_text(x)} = ({', '.join(map(to_text, values))})" for x, values in sample.draws
            )
            case = type(sample.case)(sample.case.values, (), sample.case.functions)
            return Finding(
                False,
                "it does not hold on every sample",
                counterexample(case, a, b, *draws),
                (left, right),
            )
    return Finding(None, "it holds on every sample that was tried, but no proof was found")


def _fails(left: Expr, relation: Relation, right: Expr, tolerance: Rational | None) -> bool:
    if relation == "=":
        gap = (tolerance or 0) * abs(right) - abs(left - right)
    else:
        gap = margin(left, relation, right, tolerance)
    value = enclose(gap)
    if value is None:
        return False
    tied = relation in ("<", ">") and not gap.has(Approximate) and is_zero(gap, Model())
    return value.sign == -1 or bool(tied)

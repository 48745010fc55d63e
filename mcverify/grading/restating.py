"""Tell an answer that is worked out from one that only restates the question."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sympy import Basic, Expr, preorder_traversal

from derivations import operators as op
from derivations.model import Model
from mcverify.claims import Claim

_MOMENTS = (op.Expectation, op.Variance, op.Covariance, op.CentralMoment, op.Cumulant, op.Error)
_AVERAGES = (op.Mean, op.SampleVariance, op.SampleCovariance)


def work_left(
    claim: Claim, model: Model, truth: Expr | None, defined: Iterable[Basic]
) -> Expr | None:
    """An operator on the right of the claim that stands for work not done, if there is one.

    An answer may hold what the derived `truth` holds, the moments of one draw of an ``any`` law
    or those that the exercise has `defined` a name for, and sample averages if the quantity asked
    for is random. None of these may be the question over again.
    """
    needed = set(_outermost(truth)) if truth is not None else set()
    named = {node for value in defined for node in _outermost(value)}
    asked = set(_outermost(claim.left))
    subjects = {node.args[0] for node in asked if not node.args[0].is_Atom}
    for node in _outermost(claim.right):
        if node in needed:
            continue
        if node in asked or node.args[0] in subjects:
            return node
        if isinstance(node, _AVERAGES) and op.is_random(claim.left):
            continue
        general = all(law.family == "any" for law in model.laws_in(node))
        of_one_draw = isinstance(node, _MOMENTS) and not node.has(op.Statistic)
        if not (of_one_draw and (general or node in named)):
            return node
    return None


def _outermost(expression: Basic) -> Iterator[Expr]:
    nodes = preorder_traversal(expression)
    for node in nodes:
        if isinstance(node, op.Operator):
            nodes.skip()
            yield node

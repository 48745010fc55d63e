"""Claims about a moment that does not exist."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, S

from derivations import operators as op
from derivations.linearity import is_never_negative
from derivations.model import Model
from derivations.outcomes import Remark
from mcverify.claims import Claim
from mcverify.judging.findings import Decision

_NEVER_NEGATIVE = (op.Variance, op.Error, op.MeanSquareError, op.ExponentialTime)


def _has_one_sign(quantity: Expr, model: Model) -> bool:
    """Whether something random is never negative, and holds no moment that could be at fault."""
    return not quantity.has(op.Functional) and is_never_negative(quantity, model)


def without_moment(claim: Claim, decision: Decision, reason: str) -> Decision:
    """The decision when a side does not exist. Only what cannot be negative can be infinite."""
    remark = Remark("no-moment", reason)
    decision = replace(decision, derived=None, reason=reason, caveats=(remark,))
    left = claim.left
    infinite = isinstance(left, _NEVER_NEGATIVE) or (
        isinstance(left, op.Expectation) and _has_one_sign(left.args[0], decision.model)
    )
    if claim.right.has(S.Infinity, S.NegativeInfinity) and claim.right.is_infinite:
        upwards = claim.right is S.Infinity
        holds = {"=": upwards, "<": False}.get(claim.relation) if infinite else None
    elif claim.relation in ("=", "~"):
        holds = False
    else:
        holds = (
            False
            if infinite and claim.relation in ("<", "<=") and not claim.right.has(op.Operator)
            else None
        )
    return replace(decision, holds=holds, diagnosis=(remark,) if holds is False else ())

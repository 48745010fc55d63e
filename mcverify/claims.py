"""A statement to be judged, as the notation reads it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sympy import Expr

Relation = Literal["=", "~", "<", "<=", ">", ">="]


@dataclass(frozen=True)
class Claim:
    """``left relation right``; with an `order`, ``left = right + O(order)``.

    Decimals on the right are `Rounded` symbols, unless they are powers or stand inside an
    operator such as ``P(x > 0.5)``. Every other number is an exact rational.
    """

    left: Expr
    relation: Relation
    right: Expr
    order: Expr | None = None

    @property
    def is_asymptotic(self) -> bool:
        """Whether the claim is about large N alone."""
        return self.relation == "~" or self.order is not None

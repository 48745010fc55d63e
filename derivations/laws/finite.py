"""Laws with finitely many outcomes."""

from __future__ import annotations

from functools import lru_cache

from sympy import Expr, Integer

from derivations.laws.families import FAMILIES
from derivations.model import Law

_MOST_OUTCOMES = 5000


@lru_cache(maxsize=256)
def outcomes(law: Law) -> tuple[tuple[Expr, Expr], ...] | None:
    """Each value with its probability, or None unless they can be listed.

    A value of a ``joint`` law is a tuple. Values that have no chance are left out.

    >>> from sympy import S
    >>> outcomes(Law((), "binomial", (S(2), S.Half)))
    ((0, 1/4), (1, 1/2), (2, 1/4))
    """
    family = FAMILIES.get(law.family)
    if law.family in ("discrete", "joint"):
        pairs = list(zip(*law.arguments, strict=True))
    elif family and family.generating:
        last = family.support(*law.arguments)[1]
        if not last.is_Integer or last > _MOST_OUTCOMES:
            return None
        pairs = [(k, family.density(k, *law.arguments)) for k in map(Integer, range(last + 1))]
    else:
        return None
    return tuple((value, chance) for value, chance in pairs if chance != 0)


def weighted_points(law: Law) -> list[tuple[tuple[Expr, ...], Expr]]:
    """The `outcomes`, each with a tuple that holds a value for every variable."""
    joint = law.family == "joint"
    return [(tuple(value) if joint else (value,), chance) for value, chance in outcomes(law) or ()]

"""The average of a bounded function as that over the bulk of each law, with the rest as error.

This reaches what has endlessly many kinks, such as ``abs(sin(x))`` for a normal x, and sums over
several Poisson counts.
"""

from __future__ import annotations

from dataclasses import replace

import mpmath
from sympy import Expr, Integer, Lambda, S, Tuple, ceiling, oo

from derivations.approximate import DIGITS, Approximate, with_estimates
from derivations.calculus.enclosure import is_bounded
from derivations.calculus.region import unknowns
from derivations.laws.description import distribution, is_discrete, support
from derivations.laws.families import FAMILIES
from derivations.laws.ranges import bounds, laws_of
from derivations.laws.separation import Averaging
from derivations.model import Law, Model
from derivations.operators import Draw, Operator, Smooth

_WIDTHS = (11, 22, 44, 66)
_NEGLIGIBLE = S(10) ** -26
_MOST_COUNTS = 150


def _bulk(law: Law) -> tuple[Law, Expr] | None:
    """The law cut to a finite range, and a bound on the probability that this moves."""
    family, (least, _) = FAMILIES[law.family], support(law)
    centre, width = family.bulk(*law.arguments)
    for reach in _WIDTHS:
        low, high = max(least, -ceiling(reach * width - centre)), ceiling(centre + reach * width)
        kept = distribution(law, high) - (distribution(law, low) if low != least else 0)
        if (lost := abs((1 - kept).evalf(30))) > _NEGLIGIBLE:
            continue
        if not is_discrete(law):
            (x,) = law.variables
            shape = Lambda(x, family.density(x, *law.arguments))
            return Law((x,), "density", (shape, low, high)), 2 * lost
        if high < _MOST_COUNTS:
            values = Tuple(*map(Integer, range(high + 1)))
            chances = Tuple(*(family.density(k, *law.arguments) for k in values))
            return Law(law.variables, "discrete", (values, chances)), lost
    return None


def expect_truncated(function: Expr, model: Model) -> Expr | None:
    """The average as one `Approximate`, if the function is bounded and nothing is symbolic."""
    laws = laws_of(function, model)
    everything = Tuple(
        function, *(a for law in laws if law.family in FAMILIES for a in law.arguments)
    )
    if function.has(Operator, Smooth) or not all(isinstance(s, Draw) for s in unknowns(everything)):
        return None
    endless = [law for law in laws if law.family in FAMILIES and support(law)[1] == oo]
    cut = {law: bulk for law in endless if (bulk := _bulk(law))}
    if not cut or not is_bounded(ends := bounds(function, model)):
        return None
    narrowed = replace(model, laws=tuple(cut[law][0] if law in cut else law for law in laws))
    value = Averaging(narrowed).mean(function).value
    if unknowns(value) or value.has(Operator):
        return None
    error = (abs(ends[0]) + abs(ends[1])) * sum(lost for _, lost in cut.values()) + 2 * sum(
        abs(value.diff(c)) * c.bound for c in value.atoms(Approximate)
    )
    with mpmath.workdps(DIGITS):
        parts = (mpmath.mpf(with_estimates(part).evalf(DIGITS)) for part in (value, error))
        return Approximate.of(*parts)

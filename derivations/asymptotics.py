"""The terms of a quantity for large N, to a requested order or up to the first that is not zero."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, inf

from sympy import Add, Expr, Rational, S, log

from derivations.arithmetic import NotSmoothError
from derivations.averages import Averages
from derivations.expansion import LOG_N, Expander
from derivations.inequalities import without_moduli
from derivations.operators import N, is_random
from derivations.outcomes import NoMethodError
from derivations.polynomials import HALF, UNIT

DEEPEST_LEAD = 8
"""The power of 1/N past which the search for a first term that is not zero is given up."""


@dataclass(frozen=True)
class Asymptotic:
    """The sum of ``coefficient / N**power`` over `terms`, plus ``O(1/N**precision)``.

    No coefficient is identically zero. One may hold `LOG_N`; the remainder then allows for it.
    """

    terms: tuple[tuple[Rational, Expr], ...]
    precision: Expr

    @property
    def value(self) -> Expr:
        """The known terms, as an expression."""
        total = Add(*(coefficient * N**-power for power, coefficient in self.terms))
        return total.xreplace({LOG_N: log(N)})

    @property
    def remainder(self) -> Expr | None:
        """The order of what is left out."""
        return None if self.precision is S.Infinity else N**-self.precision

    def through(self, order: Expr) -> Asymptotic:
        """The terms up to and including ``1/N**order``."""
        dropped = [
            power - Rational(int(c.has(LOG_N)), 4) for power, c in self.terms if power > order
        ]
        return Asymptotic(
            tuple(t for t in self.terms if t[0] <= order), min([self.precision, *dropped])
        )


def _terms(quantity: Expr, averages: Averages, limit: int) -> Asymptotic:
    expander = Expander(averages.model.where(averages.working.conditions), limit, averages.deferred)
    series, terms = expander.expand(quantity), []
    while (lead := expander.lead(series)).coefficient is not None:
        terms.append(
            (Rational(int(lead.weight), UNIT), without_moduli(lead.coefficient, expander.model))
        )
        series = lead.rest
    if series.precision == inf:
        return Asymptotic(tuple(terms), S.Infinity)
    logarithmic = LOG_N in expander.generators
    precision = Rational(int(series.precision), UNIT) - Rational(int(logarithmic), 4)
    return Asymptotic(tuple(term for term in terms if term[0] < precision), precision)


def expansion(quantity: Expr, averages: Averages, precision: Expr | None = None) -> Asymptotic:
    """The terms of a resolved quantity before ``1/N**precision``, or as many as can be had.

    With no precision, it is one whole power of 1/N past the leading term.
    """
    if is_random(quantity):
        raise NoMethodError("a random quantity has no series in 1/N; ask for its mean or its limit")
    best: Asymptotic | None = None
    limit = 2 * UNIT if precision is None else max(HALF, HALF * ceil(2 * precision))
    stalled = 0
    while stalled < 3:
        try:
            found = _terms(quantity, averages, limit)
        except NotSmoothError:
            if best is None and stalled == 2:
                raise
            limit, stalled = limit + UNIT, stalled + 1
            continue
        except NoMethodError:
            if best is not None:
                break
            if limit <= HALF:
                raise
            limit -= HALF
            continue
        if best is None or found.precision > best.precision:
            best = found
        else:
            stalled += 2
        wanted = precision
        if wanted is None:
            wanted = (
                best.terms[0][0] + 1 if best.terms else min(best.precision + 1, DEEPEST_LEAD + 1)
            )
        if best.precision >= wanted:
            break
        limit += HALF * ceil(2 * (wanted - best.precision))
    assert best is not None
    return best


def leading_term(quantity: Expr, averages: Averages) -> Expr:
    """The first term of a resolved quantity that is not identically zero."""
    found = expansion(quantity, averages)
    if not found.terms and found.remainder is not None:
        raise NoMethodError(f"no leading term was found: it is O(1/N^{found.precision})")
    return found.through(found.terms[0][0]).value if found.terms else S.Zero

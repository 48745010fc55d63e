"""Claims about large N: ``A ~ B``, ``A = B + O(...)``, and equations that only a series reaches."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sympy import Dummy, Expr, Poly, S, log

from derivations.asymptotics import Asymptotic
from derivations.cases import parameters_in
from derivations.derive import exact, terms
from derivations.effort import QUICK, attempt
from derivations.expansion import LOG_N
from derivations.forms import tidy
from derivations.inequalities import is_constant, sign_of
from derivations.model import Model
from derivations.operators import N, Rounded
from derivations.outcomes import NoMethodError, Remark
from mcverify.judging.equations import Comparison
from mcverify.judging.findings import Finding, as_typed
from mcverify.notation import to_text

_FURTHER_ORDERS = 3


def series_of(side: Expr, model: Model, precision: Expr | None = None) -> Asymptotic:
    """The terms of one side of a claim. Its decimals are held symbolic, as they are not exact."""
    symbols = {
        f: Dummy(positive=True) if f.value else Dummy(real=True) for f in side.atoms(Rounded)
    }
    found, _ = terms(side.xreplace(symbols), model, precision)
    back = {symbol: figure for figure, symbol in symbols.items()}
    return replace(found, terms=tuple((power, c.xreplace(back)) for power, c in found.terms))


def term(power: Expr, coefficient: Expr) -> Expr:
    """One term of a series, as an expression."""
    return coefficient.xreplace({LOG_N: log(N)}) * N**-power


def same_leading_term(left: Expr, right: Expr, compare: Comparison) -> Finding:
    """Whether left/right tends to 1."""
    try:
        true, claimed = (series_of(side, compare.model) for side in (left, right))
        if not (true.terms or claimed.terms) and (true.remainder or claimed.remainder):
            raise NoMethodError("no leading term was found on either side")
    except NoMethodError:
        if right == 1:
            raise
        return _by_quotient(left, right, compare)
    powers = [side.terms[0][0] for side in (true, claimed) if side.terms]
    if not powers:
        return Finding(True)
    if min(true.precision, claimed.precision) <= min(powers):
        return Finding(None, "the series could not be taken far enough to reach a leading term")
    first = [
        term(power, _fastest(c))
        for power, c in (s.terms[0] if s.terms else (0, S.Zero) for s in (true, claimed))
    ]
    pair = tuple(_fastest(dict(side.terms).get(min(powers), S.Zero)) for side in (true, claimed))
    if S.Zero in pair:
        return Finding(
            False, "the two sides are of different order in N", mismatch=(first[0], first[1])
        )
    finding = _of_terms(compare((pair[0], pair[1])), {pair: min(powers)})
    return replace(
        finding, caveats=_unless_it_vanishes(pair[0], compare.model) if finding.holds else ()
    )


def _by_quotient(left: Expr, right: Expr, compare: Comparison) -> Finding:
    """For sides with no series of their own, such as exponentials: a quotient may have one."""
    a, b = (_closed(side, compare.model) for side in (left, right))
    try:
        return replace(same_leading_term(tidy(a / b), S.One, compare), mismatch=None)
    except NoMethodError:
        return replace(same_leading_term(tidy(b / a), S.One, compare), mismatch=None)


def _closed(side: Expr, model: Model) -> Expr:
    """The exact value of a side if it has one, else the side itself."""
    found = exact(side, model)
    return found.value if found else side


def _logarithms(coefficient: Expr) -> tuple[Expr, int]:
    """The c and k with which a coefficient goes as ``c * log(N)**k``."""
    if not coefficient.has(LOG_N):
        return coefficient, 0
    if not coefficient.is_rational_function(LOG_N):
        raise NoMethodError("its leading term holds a function of log(N)")
    top, bottom = (Poly(part, LOG_N) for part in coefficient.as_numer_denom())
    return top.LC() / bottom.LC(), int(top.degree() - bottom.degree())


def _fastest(coefficient: Expr) -> Expr:
    constant, power = _logarithms(coefficient)
    return constant * LOG_N**power


def _unless_it_vanishes(coefficient: Expr, model: Model) -> tuple[Remark, ...]:
    if is_constant(coefficient) or coefficient.has(S.ImaginaryUnit):
        return ()
    shown = to_text(term(S.Zero, coefficient))
    if len(shown) <= 60 and sign_of(coefficient, model):
        return ()
    subject = shown if len(shown) <= 60 else "the leading coefficient"
    return (
        Remark("generic", f"this is the leading order only where {subject} is finite and not 0"),
    )


def _of_terms(finding: Finding, powers: dict[tuple[Expr, ...], Expr]) -> Finding:
    """A finding about coefficients, restated for the terms that they belong to."""
    if finding.mismatch is None:
        return finding
    power = powers[finding.mismatch]
    true, claimed = (term(power, coefficient) for coefficient in finding.mismatch)
    place = "the limit" if power == 0 else f"the coefficient of {to_text(N**-power)}"
    example = finding.counterexample and finding.counterexample.replace(
        ": the left side is", f": {place} on the left is"
    ).replace("and the right", "and on the right")
    return Finding(
        False, f"{place} differs", example, (true, claimed), power > min(powers.values())
    )


def _term_by_term(
    true: Asymptotic, claimed: Asymptotic, before: Expr, compare: Comparison
) -> Finding:
    here, there = dict(true.terms), dict(claimed.terms)
    powers = sorted(power for power in here | there if power < before)
    pairs = [(here.get(power, S.Zero), there.get(power, S.Zero)) for power in powers]
    return _of_terms(compare(*pairs), dict(reversed(list(zip(pairs, powers, strict=True)))))


def order_of(order: Expr, model: Model) -> Expr:
    """The p of an order such as ``t^3/N^p``."""
    found = series_of(as_typed(order), model)
    if not found.terms or found.terms[0][1].has(LOG_N):
        raise NoMethodError("the order in O(...) is not a power of N")
    return found.terms[0][0]


def same_up_to(left: Expr, right: Expr, order: Expr, compare: Comparison) -> Finding:
    """Whether left - right is of the given order or smaller."""
    if not order.has(N) and parameters_in(order):
        raise NoMethodError("O(...) is about large N, and this order does not hold N")
    try:
        power = order_of(order, compare.model)
        true, claimed = (series_of(side, compare.model, power) for side in (left, right))
    except NoMethodError:
        if (right == 0 and order == 1) or compare.tolerance or right.has(Rounded):
            raise
        quotient = _closed(left - right, compare.model) / as_typed(order)
        return replace(same_up_to(quotient, S.Zero, S.One, compare), mismatch=None)
    known = min(true.precision, claimed.precision, power)
    finding = _term_by_term(true, claimed, known, compare)
    if finding.holds and known < power:
        return Finding(
            None,
            f"the two sides agree up to O({to_text(N**-known)}), and no method reaches further",
        )
    edge = dict(true.terms).get(power, S.Zero) - dict(claimed.terms).get(power, S.Zero)
    constant, logarithms = _logarithms(edge)
    if finding.holds and logarithms > 0:
        reason = f"the difference is larger than {to_text(order)} by a power of log(N)"
        return Finding(False if compare((constant, S.Zero)).holds is False else None, reason)
    return finding


def same_series(left: Expr, right: Expr, compare: Comparison) -> Finding:
    """An equation with a side that is only a series: it can be refuted, but never proved."""

    def both(precision: Expr | None) -> list[Asymptotic]:
        return [series_of(side, compare.model, precision) for side in (left, right)]

    true, claimed = both(None)
    known = min(true.precision, claimed.precision)
    for deeper in reversed(range(_FURTHER_ORDERS + 1)):
        finding = _term_by_term(true, claimed, known, compare)
        if finding.holds is False and compare.tolerance:
            return Finding(None, "a tolerance cannot be applied at every N to a mere series")
        if not finding.holds:
            return finding
        further = attempt(partial(both, known + 1), 5 * QUICK) if deeper else None
        if not further or min(side.precision for side in further) <= known:
            break
        true, claimed = further
        known = min(true.precision, claimed.precision)
    reach = to_text(N**-known)
    return Finding(None, f"there is no exact result; the series in 1/N agree up to O({reach})")

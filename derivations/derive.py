"""The way in: the value of any quantity under a model, exact or as a series in 1/N."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial

from sympy import Dummy, Expr, S, log
from sympy.logic.boolalg import Boolean

from derivations.asymptotics import Asymptotic, expansion
from derivations.averages import Averages
from derivations.correlated import Transient
from derivations.effort import rationed, spend
from derivations.expansion import LOG_N, Expander
from derivations.forms import tidy
from derivations.inequalities import without_moduli
from derivations.laws import validate
from derivations.linearity import canonical
from derivations.model import Model
from derivations.operators import N, is_random
from derivations.outcomes import Derived, IllPosedError, NoMethodError, NoMomentError, Step, Working
from derivations.pending import Pending, by_linearity
from derivations.polynomials import UNIT
from derivations.quantities import resolve
from derivations.worked import remainder as order_left_out

_RATION, _TERM_COST = 70_000, 100


def derive(quantity: Expr, model: Model, order: int | None = None) -> Derived:
    """The exact value of a quantity, or else its series through ``1/N**order``.

    With no order the series is the leading term alone. A given N is put into an exact value;
    a series keeps the symbol.

    >>> from derivations.model import Law
    >>> from derivations.operators import Bias, Draw, Mean
    >>> x = Draw("x", real=True)
    >>> model = Model((Law((x,), "uniform", (S(0), S(1))),))
    >>> derive(Bias(Mean(2 * x - 1) ** 2), model).value
    1/(3*N)
    >>> ratio = derive(Bias(Mean(x**4) / Mean(x**3)), model)
    >>> ratio.value, ratio.remainder
    (-6/(35*N), N**(-2))
    """
    return exact(quantity, model) or series(quantity, model, order)


@lru_cache(maxsize=1024)
def exact(quantity: Expr, model: Model, closed_forms: bool = True) -> Derived | None:
    """The exact value of a quantity; None if there is only a series.

    Without `closed_forms`, only the quick method for polynomials in means is tried.
    """
    averages = Averages(_checked(quantity, model), Working(), closed_forms)
    value = resolve(quantity, averages)
    if value.has(Pending):
        value = by_linearity(value)
    inexact = value.has(Pending, Transient)
    if not inexact or model.size is not None:
        averages.examine_series()
    if inexact:
        return None
    value = (
        canonical(value, model, averages.working)
        if is_random(value)
        else without_moduli(tidy(averages.sized(value)), model)
    )
    conditions = [averages.sized(condition).doit() for condition in averages.working.conditions]
    if S.false in conditions:
        failed = averages.working.conditions[conditions.index(S.false)]
        raise IllPosedError(f"N = {model.size} is not admissible here: it needs {failed}")
    if value.has(S.NaN, S.ComplexInfinity):
        raise NoMomentError("it has no value: it divides by zero")
    working = replace(averages.working, conditions=[c for c in conditions if c is not S.true])
    return _finished(quantity, value, None, working)


def series(quantity: Expr, model: Model, order: Expr | None = None) -> Derived:
    """The series of a quantity for large N through ``1/N**order``, or as far as it can be had."""
    found, derived = terms(quantity, model, None if order is None else S(order) + 1)
    if order is None and not found.terms:
        return derived
    found = found.through(found.terms[0][0] if order is None else order)
    steps = (*derived.passages[:-1], Step("Result", quantity, found.value, found.remainder))
    return replace(derived, value=found.value, remainder=found.remainder, passages=steps)


@lru_cache(maxsize=1024)
def terms(
    quantity: Expr, model: Model, precision: Expr | None = None
) -> tuple[Asymptotic, Derived]:
    """The terms before ``1/N**precision`` one by one, and the same as a result."""
    averages = Averages(
        _checked(quantity, replace(model, size=None)), Working(), closed_forms=False
    )
    found = expansion(resolve(quantity, averages), averages, precision)
    averages.examine_series()
    averages.working.passages += averages.series_working()
    return found, _finished(quantity, found.value, found.remainder, averages.working)


@lru_cache(maxsize=256)
def further(quantity: Expr, model: Model, remainder: Expr) -> Derived | None:
    """A series to up to two orders past `remainder`, as far as they come cheaply.

    It serves to size what is left out, so its terms are neither collected nor shortened.
    """
    model, best = _checked(quantity, replace(model, size=None)), None
    reached = int(-UNIT * remainder.as_coeff_exponent(N)[1])

    def expanded(limit: int) -> tuple[Derived, float]:
        averages = Averages(model, Working(), closed_forms=False, kinks=False)
        value = resolve(quantity, averages)
        expander = Expander(model.where(averages.working.conditions), limit, averages.deferred)
        found = expander.expand(value)
        spend(_TERM_COST * len(found.terms))
        value = expander.expression(found).xreplace({LOG_N: log(N)})
        return Derived(value, order_left_out(found.precision)), found.precision

    limit = reached + UNIT
    for _ in range(2):
        try:
            result = rationed(partial(expanded, limit), _RATION)
        except (NoMethodError, NoMomentError):
            break
        if result is None or (best and result[1] <= reached):
            break
        best = result[0] if result[1] > reached else None
        limit += UNIT + int(max(0, reached + UNIT - result[1]))
        reached = max(reached, int(min(result[1], limit)))
    return best


def _checked(quantity: Expr, model: Model) -> Model:
    """The model with a given N put into its laws, once those in use are found to be laws."""
    if model.size is not None:
        size = {N: S(model.size)}
        laws = (
            replace(law, arguments=tuple(a.xreplace(size) for a in law.arguments))
            for law in model.laws
        )
        model = replace(model, laws=tuple(laws))
    for law in model.laws_in(quantity):
        if not law.is_chain:
            validate(law, model)
    return model


def _finished(quantity: Expr, value: Expr, remainder: Expr | None, working: Working) -> Derived:
    if value.free_symbols & value.atoms(Dummy) - quantity.free_symbols:
        raise NoMethodError("an auxiliary variable could not be eliminated")
    steps = (
        *(s for s in working.passages if not (isinstance(s, Step) and s.left == quantity)),
        Step("Result", quantity, value, remainder),
    )
    return Derived(value, remainder, tuple(working.caveats), _strongest(working.conditions), steps)


def _strongest(conditions: list[Boolean]) -> tuple[Boolean, ...]:
    """The conditions, without the inequalities that follow from a single other one."""

    def follows(condition: Boolean, other: Boolean) -> bool:
        if not (hasattr(condition, "gts") and hasattr(other, "gts")):
            return False
        spare = (condition.gts - condition.lts) - (other.gts - other.lts)
        if (
            "=" in condition.rel_op
            and "=" not in other.rel_op
            and (other.gts - other.lts).is_integer
        ):
            spare += 1
        return bool(
            spare.is_positive
            or (spare.is_nonnegative and ("=" in condition.rel_op or "=" not in other.rel_op))
        )

    kept = list(conditions)
    for condition in conditions:
        if any(follows(condition, other) for other in kept if other != condition):
            kept.remove(condition)
    return tuple(kept)

"""The law of a sum of independent quantities."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

from sympy import Add, Expr, S, cancel, factor, sqrt

from derivations.calculus.terms import tidy
from derivations.distributions.convolution import convolution
from derivations.distributions.forms import form_of, realised
from derivations.distributions.variates import Form, Variate
from derivations.model import Model

_Rule = Callable[[Sequence[Form], Expr], Form | None]


def _alike(values: Sequence[Expr]) -> bool:
    return all(value == values[0] or cancel(value - values[0]) == 0 for value in values)


def _stable(index: int) -> _Rule:
    """The rule of a symmetric stable law, whose scales add as their `index`-th powers."""

    def rule(forms: Sequence[Form], copies: Expr) -> Form:
        total = factor(copies * Add(*(form.scale**index for form in forms)))
        return replace(forms[0], scale=sqrt(total) if index == 2 else total)

    return rule


def _divisible(forms: Sequence[Form], copies: Expr) -> Form | None:
    """The rule of a family in which the first shape adds, if all else is the same."""
    if not all(map(_alike, zip(*((f.scale, *f.shapes[1:]) for f in forms), strict=True))):
        return None
    total = (copies * Add(*(form.shapes[0] for form in forms))).expand()
    return replace(forms[0], shapes=(total, *forms[0].shapes[1:]))


_CLOSED: dict[str, _Rule] = {
    "normal": _stable(2),
    "cauchy": _stable(1),
    "gamma": _divisible,
    "poisson": _divisible,
    "binomial": _divisible,
}


def closed_sum(forms: Sequence[Form | None], copies: Expr = S.One) -> Form | None:
    """The law of the sum of `copies` draws of each law, if it stays within their family.

    >>> closed_sum([Form("gamma", (S(2),)), Form("gamma", (S.Half,), S(1))], S(4))
    Form(family='gamma', shapes=(10,), shift=4, scale=1)
    """
    known = [form for form in forms if form and form.family in _CLOSED]
    if len(known) < len(forms) or len({form.family for form in known}) > 1:
        return None
    total = _CLOSED[known[0].family](known, copies)
    shift = tidy(copies * Add(*(form.shift for form in known)))
    return total and replace(total, shift=shift)


def added(terms: Sequence[Variate], model: Model, integrating: bool) -> Variate:
    """The law of the sum: by closure within each family, and by convolution."""
    gathered: list[Variate] = []
    for term in terms:
        for k, other in enumerate(gathered):
            if form := closed_sum([form_of(other, model), form_of(term, model)]):
                gathered[k] = realised(form, model)
                break
        else:
            gathered.append(term)
    return reduce(lambda first, second: convolution(first, second, model, integrating), gathered)

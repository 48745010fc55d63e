"""The named laws as shifted and scaled standard ones, and their recognition from a density."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from sympy import Abs, Add, Expr, Poly, S, cancel, exp, factor, factor_terms, oo, sqrt

from derivations.distributions.order import at_most, sign
from derivations.distributions.tables import density_table
from derivations.distributions.variates import (
    Form,
    Segment,
    UnknownDensity,
    Variate,
    Y,
    at,
    atomic,
    on_lattice,
)
from derivations.effort import attempt
from derivations.laws.families import FAMILIES
from derivations.model import Model
from derivations.outcomes import NoMethodError

FORMS: dict[str, Callable[..., Form]] = {
    "uniform": lambda a, b: Form("uniform", (), a, b - a),
    "normal": lambda mean, sd: Form("normal", (), mean, sd),
    "cauchy": lambda centre, width: Form("cauchy", (), centre, width),
    "student": lambda f: Form("cauchy") if f == 1 else Form("student", (f,)),
    "exponential": lambda rate: Form("gamma", (S.One,), scale=1 / rate),
    "gamma": lambda shape, rate: Form("gamma", (shape,), scale=1 / rate),
    "chi2": lambda f: Form("gamma", (f / 2,), scale=S(2)),
    "beta": lambda a, b: Form("uniform") if a == b == 1 else Form("beta", (a, b)),
    "bernoulli": lambda p: Form("binomial", (S.One, p)),
    "binomial": lambda k, p: Form("binomial", (k, p)),
    "poisson": lambda rate: Form("poisson", (rate,)),
}
"""The form of each law of the notation that has one."""

SYMMETRIC = frozenset({"normal", "cauchy", "student"})
_UNIT = (S.Zero, S.One)
_FIXED_ARGUMENTS = {"uniform": _UNIT, "normal": _UNIT, "cauchy": _UNIT, "gamma": (S.One,)}
_MOST_ATOMS = 32


def standard_arguments(form: Form) -> tuple[Expr, ...]:
    """The arguments, as in the notation, of the standard law behind a form."""
    return form.shapes + _FIXED_ARGUMENTS.get(form.family, ())


@lru_cache(maxsize=1 << 10)
def _standard(name: str, arguments: tuple[Expr, ...]) -> Variate:
    family = FAMILIES[name]
    low, high = family.support(*arguments)
    density, upto = family.density(Y, *arguments), family.distribution(Y, *arguments)
    if family.generating is None:
        return Variate((Segment(low, high, S.One, upto, density),))
    if high.is_Integer and high <= _MOST_ATOMS:
        return atomic((S(k), at(density, S(k))) for k in range(high + 1))
    ends = tuple((end, at(density, end)) for end in (low, high) if end != oo)
    inside = 1 - Add(*(chance for _, chance in ends))
    return Variate(
        (Segment(low, high, inside, upto - ends[0][1], on_lattice(density), True),), ends
    )


def affine(variate: Variate, shift: Expr, scale: Expr, model: Model) -> Variate:
    """The law of ``shift + scale*X``."""
    if (form := variate.form) is not None:
        moved = replace(form, shift=shift + scale * form.shift, scale=scale * form.scale)
        return realised(moved, model)
    return _moved(variate, shift, scale, model)


def _moved(
    variate: Variate, shift: Expr, scale: Expr, model: Model, rising: bool = False
) -> Variate:
    direction = 1 if rising or not variate.segments else sign(scale, model)
    if direction is None:
        raise NoMethodError(f"the law depends on the sign of {scale}")

    def image(end: Expr) -> Expr:
        return direction * end if end.is_infinite else shift + scale * end

    def moved(s: Segment) -> Segment:
        low, high = map(image, (s.low, s.high)[::direction])
        return s.mapped((Y - shift) / scale, low, high, direction > 0)

    segments = tuple(map(moved, variate.segments))
    return replace(atomic((shift + scale * x, p) for x, p in variate.atoms), segments=segments)


def magnitude(value: Expr, model: Model) -> Expr:
    """The absolute value, without the bars where the ranges fix the sign."""
    direction = sign(value, model)
    return Abs(value) if direction is None else direction * value


def realised(form: Form, model: Model) -> Variate:
    """The law that a form names."""
    symmetric = form.family in SYMMETRIC
    if symmetric:
        form = replace(form, scale=magnitude(form.scale, model))
    standard = _standard(form.family, standard_arguments(form))
    return replace(_moved(standard, form.shift, form.scale, model, symmetric), form=form)


def _score(density: Expr) -> Expr:
    """The derivative of the logarithm, factor by factor."""
    if density.is_Mul:
        return Add(*map(_score, density.args))
    if isinstance(density, exp):
        return density.args[0].diff(Y)
    if density.is_Pow and not density.exp.has(Y):
        return density.exp * _score(density.base)
    return density.diff(Y) / density


def _line(expression: Expr) -> tuple[Expr, Expr] | None:
    """The intercept and the slope of an expression that is linear in `Y`."""
    line = cancel(expression)
    slope = cancel(line.diff(Y))
    return None if slope.has(Y) else (factor(at(line, S.Zero)), factor(slope))


def _on_the_line(score: Expr) -> Form | None:
    if line := _line(score):
        return Form("normal", (), -line[0] / line[1], 1 / sqrt(-line[1]))
    top, bottom = cancel(score).as_numer_denom()
    if not bottom.is_polynomial(Y) or not (line := _line(top)) or Poly(bottom, Y).degree() != 2:
        return None
    a, b, c = Poly(bottom, Y).all_coeffs()
    centre, freedom = cancel(-b / (2 * a)), cancel(-line[1] / a - 1)
    if cancel(line[0] + line[1] * centre) != 0:
        return None
    width = sqrt(factor((c / a - centre**2) / freedom))
    return replace(FORMS["student"](freedom), shift=centre, scale=width)


def _pearson(low: Expr, high: Expr, density: Expr) -> Form | None:
    """The member of Pearson's system with this support and this logarithmic derivative."""
    score = _score(factor_terms(density))
    if not score.is_rational_function(Y):
        return None
    if low.is_infinite and high.is_infinite:
        return _on_the_line(score)
    if low.is_infinite or high.is_infinite:
        end = high if low.is_infinite else low
        line = _line(Y * at(score, end + Y))
        return Form("gamma", (line[0] + 1,), end, -1 / line[1]) if line and line[1] != 0 else None
    line = _line(Y * (1 - Y) * (high - low) * at(score, low + (high - low) * Y))
    if line is None:
        return None
    shapes = (line[0] + 1, factor(1 - line[0] - line[1]))
    return replace(FORMS["beta"](*shapes), shift=low, scale=high - low)


@lru_cache(maxsize=1 << 10)
def form_of(variate: Variate, model: Model) -> Form | None:
    """The name of a law, found from its atoms or its density if it does not carry one.

    >>> form_of(Variate((Segment(S(0), oo, S(1), 1 - exp(-3 * Y), 3 * exp(-3 * Y)),)), Model())
    Form(family='gamma', shapes=(1,), shift=0, scale=1/3)
    """
    if variate.form is not None:
        return variate.form
    if not variate.segments and len(variate.atoms) == 2:
        (low, _), (high, chance) = variate.atoms[:: -1 if _descends(variate, model) else 1]
        return Form("binomial", (S.One, chance), low, high - low)
    if not variate.is_continuous or any(s.density.has(UnknownDensity) for s in variate.segments):
        return None
    try:
        table = density_table(variate, model)
    except NoMethodError:
        return None
    if len(table) != 1:
        return None
    return attempt(lambda: _pearson(table[0].low, table[0].high, table[0].formula))


def _descends(pair: Variate, model: Model) -> bool:
    return at_most(pair.atoms[1][0], pair.atoms[0][0], model)


def named(variate: Variate, model: Model) -> Variate:
    """The law with the formulas of its family, if it is continuous and has one that is plain."""
    if variate.form is None and variate.is_continuous:
        form = form_of(variate, model)
        if form and form.family != "beta":
            with suppress(NoMethodError):
                return realised(form, model)
    return variate

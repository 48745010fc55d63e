"""The law of a product of two independent quantities: Student's, Fisher's and the polar rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import permutations, product

from sympy import Expr, S, exp, log, oo, sqrt

from derivations.calculus.eulerian import complete_beta, incomplete_beta
from derivations.distributions.forms import FORMS, SYMMETRIC, affine, form_of, realised
from derivations.distributions.maps import transformed
from derivations.distributions.order import sign
from derivations.distributions.sums import added
from derivations.distributions.variates import (
    Form,
    Segment,
    Variate,
    Y,
    atomic,
    is_positive,
    mixture,
    restricted,
    weighted,
)
from derivations.model import Model
from derivations.outcomes import NoMethodError

Factor = tuple[Variate, Expr]
"""The law of a base, and the constant power to which that is raised."""


def raised(factor: Factor, power: Expr, model: Model) -> Variate:
    """The law of a power of a factor."""
    base, exponent = factor
    whole = exponent.is_integer and power.is_integer
    for step in [exponent * power] if whole or is_positive(base, model) else [exponent, power]:
        base = base if step == 1 else transformed(base, Y**step, model)
    return base


def _unshifted(factor: Factor, power: Expr, family: str, model: Model) -> Form | None:
    """The form of a power of a factor, if it is a multiple of the standard law of `family`."""
    form = form_of(raised(factor, power, model), model)
    return form if form and form.family == family and form.shift == 0 else None


def _student(top: Factor, other: Factor, model: Model) -> Variate | None:
    """A centred normal over the root of an independent gamma; the sign of that is immaterial."""
    normal = _unshifted(top, S.One, "normal", model)
    if not normal or not (gamma := _unshifted(other, S(-2), "gamma", model)):
        return None
    [shape] = gamma.shapes
    width = normal.scale / sqrt(gamma.scale * shape)
    return realised(replace(FORMS["student"]((2 * shape).expand()), scale=width), model)


def _fisher(top: Factor, other: Factor, model: Model) -> Variate | None:
    """A power of the ratio of two gammas."""
    if not all(is_positive(raised(factor, S.One, model), model) for factor in (top, other)):
        return None
    for power in dict.fromkeys([1 / top[1], 2 / top[1]]):
        upper = _unshifted(top, power, "gamma", model)
        if upper and (lower := _unshifted(other, -power, "gamma", model)):
            [a], [b] = upper.shapes, lower.shapes
            density = Y ** (a - 1) * (1 + Y) ** (-a - b) / complete_beta(a, b)
            odds = Segment(S.Zero, oo, S.One, incomplete_beta(Y / (1 + Y), a, b), density)
            ratio = affine(Variate((odds,)), S.Zero, upper.scale / lower.scale, model)
            return raised((ratio, 1 / power), S.One, model)
    return None


def _projection(radius: Factor, direction: Factor, model: Model) -> Variate | None:
    """A radius times one coordinate of a uniform direction, such as the cosine of an angle.

    In d dimensions the coordinate has a symmetric beta law of shape (d - 1)/2. The product is
    normal if the square of the radius is gamma of shape d/2, and beta if that is beta.
    """
    cosine = form_of(raised(direction, S.One, model), model)
    if not cosine or cosine.family not in ("beta", "uniform"):
        return None
    a, b = cosine.shapes or (S.One, S.One)
    square = form_of(raised(radius, S(2), model), model)
    if a != b or cosine.scale != -2 * cosine.shift or not square or square.shift != 0:
        return None
    shapes = square.shapes or (S.One, S.One)
    if square.family not in ("gamma", "beta", "uniform") or shapes[0] != a + S.Half:
        return None
    reach = cosine.shift * sqrt(square.scale)
    if square.family == "gamma":
        return realised(Form("normal", scale=reach / sqrt(2)), model)
    ball = FORMS["beta"](a + shapes[1], a + shapes[1])
    return realised(replace(ball, shift=reach, scale=-2 * reach), model)


def _scale_mixture(first: Factor, second: Factor, model: Model) -> Variate | None:
    """A factor that takes few values, times anything."""
    scales, other = raised(first, S.One, model), raised(second, S.One, model)
    if scales.segments:
        return None
    form = other.form
    if form and form.family in SYMMETRIC and form.shift == 0:
        sizes = {abs(value) for value, _ in scales.atoms}
        if len(sizes) == 1 and sign(size := sizes.pop(), model):
            return affine(other, S.Zero, size, model)
    return mixture(
        weighted(affine(other, S.Zero, value, model), p) if value != 0 else atomic([(value, p)])
        for value, p in scales.atoms
    )


_RULES: tuple[Callable[[Factor, Factor, Model], Variate | None], ...] = (
    _scale_mixture,
    _student,
    _fisher,
    _projection,
)


def _logarithms(variate: Variate, model: Model) -> Iterator[tuple[Expr, Expr, Variate]]:
    """Each sign, its probability, and the law of the logarithm of the magnitude given that sign."""
    for side in (S.One, -S.One):
        part = restricted(affine(variate, S.Zero, side, model), S.Zero, oo, model)
        if part.segments:
            yield side, part.mass, transformed(weighted(part, 1 / part.mass), log(Y), model)


def _through_logarithms(
    first: Variate, second: Variate, model: Model, integrating: bool
) -> Variate:
    """The exponential of a sum of logarithms, for each pair of signs."""
    if not (first.is_continuous and second.is_continuous):
        raise NoMethodError("no rule gives the law of this product")

    parts = []
    for (s, p, f), (t, q, g) in product(_logarithms(first, model), _logarithms(second, model)):
        size = transformed(added([f, g], model, integrating), exp(Y), model)
        parts.append(weighted(affine(size, S.Zero, s * t, model), p * q))
    return mixture(parts)


def multiplied(first: Factor, second: Factor, model: Model, integrating: bool) -> Variate:
    """The law of the product of two independent factors."""
    pair = sorted((first, second), key=lambda factor: not factor[1].is_positive)
    for rule in _RULES:
        for one, other in permutations(pair):
            if (result := rule(one, other, model)) is not None:
                return result
    return _through_logarithms(
        raised(first, S.One, model), raised(second, S.One, model), model, integrating
    )

"""Finding numbers that round to the decimals of a claim and make it an identity.

Each decimal is an unknown confined to an interval. The unknowns are fitted at a few points by
Newton's method; the identity with the fitted values is then proved like any other.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import mpmath
from sympy import Expr, Float, Rational, Symbol

from derivations.approximate import DIGITS, Approximate
from derivations.evaluation import enclose
from derivations.instances import Instance

_CONVERGED = mpmath.mpf(10) ** -40
_TIE = mpmath.mpf(10) ** -25
"""A value this near the end of its interval is on it, and rounds either way."""
_ITERATIONS = 12


@dataclass(frozen=True)
class Unknown:
    """A symbol that may take any one value within `radius` of `centre`."""

    symbol: Symbol
    centre: Rational
    radius: Rational


@dataclass(frozen=True)
class Fit:
    """Values that solve the equations at the points tried."""

    values: dict[Symbol, Expr]
    inside: bool | None
    """Whether they lie in their intervals. False only if no other values would do."""


def fit(rows: Sequence[tuple[Expr, Instance]], unknowns: Sequence[Unknown]) -> Fit | None:
    """Values of the unknowns at which each expression vanishes in its case, if there are any."""
    with mpmath.workdps(DIGITS):
        pinned: dict[int, Any] = {}
        while (solution := _newton(rows, unknowns, pinned)) is not None:
            positions, doubt, unique = solution
            worst = max(range(len(unknowns)), key=lambda k: abs(positions[k]))
            excess = abs(positions[worst]) - 1
            if excess <= _TIE or unique or worst in pinned:
                values = {
                    u.symbol: _constant(u, z) for u, z in zip(unknowns, positions, strict=True)
                }
                outside = excess - doubt > _TIE and not pinned
                return Fit(values, True if excess + doubt <= _TIE else False if outside else None)
            pinned[worst] = mpmath.sign(positions[worst])
        return None


def _newton(
    rows: Sequence[tuple[Expr, Instance]], unknowns: Sequence[Unknown], pinned: dict[int, Any]
) -> tuple[list[Any], Any, bool] | None:
    """Positions from -1 to 1 across the intervals, their error, and whether they are unique."""
    positions = [pinned.get(k, mpmath.mpf(0)) for k in range(len(unknowns))]
    free = [k for k in range(len(unknowns)) if k not in pinned]
    slopes = {
        e: [e.diff(unknowns[k].symbol) * unknowns[k].radius for k in free] for e in dict(rows)
    }
    for _ in range(_ITERATIONS if free else 0):
        values = tuple((u.symbol, _at(u, z)) for u, z in zip(unknowns, positions, strict=True))
        matrix, residuals, doubt = [], [], mpmath.mpf(0)
        for expression, case in rows:
            here = replace(case, values=case.values + values)
            value, *gradient = (enclose(e, here) for e in (expression, *slopes[expression]))
            if value is None or None in gradient:
                continue
            size = mpmath.norm([g.value for g in gradient if g and g.excludes_zero])
            if size:
                doubt = max(doubt, value.bound / size)
                for part in (mpmath.re, mpmath.im):
                    matrix.append([part(g.value) / size for g in gradient if g])
                    residuals.append(part(value.value) / size)
        if not matrix:
            return None
        step, unique = _least_squares(mpmath.matrix(matrix), mpmath.matrix(residuals))
        if mpmath.norm(step) < _CONVERGED + doubt / 10**10:
            solved = max(map(abs, residuals)) <= 4 * doubt + _TIE
            return (positions, doubt, unique) if solved else None
        for k, change in zip(free, step, strict=True):
            positions[k] -= change
    return None


def _least_squares(matrix: Any, residuals: Any) -> tuple[Any, bool]:
    """The shortest of the best solutions, and whether it is the only one."""
    sizes, axes = mpmath.eigsy(matrix.T * matrix)
    projected = axes.T * (matrix.T * residuals)
    kept = [size > _CONVERGED for size in sizes]
    scaled = [p / size if keep else 0 for p, size, keep in zip(projected, sizes, kept, strict=True)]
    return axes * mpmath.matrix(scaled), all(kept)


def _at(unknown: Unknown, position: Any) -> Expr:
    return unknown.centre + unknown.radius * Float(position, DIGITS)


def _constant(unknown: Unknown, position: Any) -> Expr:
    """A fitted value: a simple fraction if it is one, else a constant with its error."""
    value = mpmath.mpf(Float(_at(unknown, position), DIGITS))
    bound = _TIE * mpmath.mpf(unknown.radius.p) / unknown.radius.q
    simple = Fraction(mpmath.nstr(value, DIGITS)).limit_denominator(10**6)
    if abs(mpmath.mpf(simple.numerator) / simple.denominator - value) <= bound:
        return Rational(simple.numerator, simple.denominator)
    return Approximate.of(value, bound)

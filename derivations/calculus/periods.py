"""Integrals that go period by period: over an endless staircase, and round a circle."""

from __future__ import annotations

from dataclasses import replace

from sympy import Add, Dummy, Expr, I, S, besseli, cos, exp, floor, oo, pi

from derivations.calculus.cells import Cell
from derivations.calculus.familiar import through_exponentials
from derivations.calculus.kernels import Shape
from derivations.calculus.terms import (
    coefficients,
    collect,
    partition,
    split_exponentials,
    substitute,
    symbols_in,
)
from derivations.outcomes import NoMethodError

_STEP, _RATIO = Dummy("k", integer=True, nonnegative=True), Dummy("z")


def stair_width(function: Expr, cell: Cell) -> Expr | None:
    """The width w, if the cell is the positive axis and the only floor is that of x/w or -x/w."""
    floors = [node for node in function.atoms(floor) if cell.x in symbols_in(node)]
    line = coefficients(floors[0].args[0], cell.x) if len(floors) == 1 else None
    if (cell.low, cell.high) != (0, oo) or not line or line.keys() != {1}:
        return None
    side = cell.region.sign(line[1])
    return side / line[1] if side else None


def folded(function: Expr, cell: Cell, width: Expr) -> Expr:
    """The sum of the function over all steps, as a function on the first.

    Each term must be a polynomial in the number of the step times a decaying exponential.
    """
    x, total = cell.x, S.Zero
    stairs = {
        node: _STEP if cell.region.sign(node.args[0].diff(x)) == 1 else -_STEP - 1
        for node in function.atoms(floor)
        if x in symbols_in(node)
    }
    shifted = substitute(substitute(function, stairs), {x: x + _STEP * width})
    for product, weight in collect(split_exponentials(shifted), frozenset([_STEP])).items():
        shape = Shape.of(product, _STEP)
        rate = shape.rates.get(1, S.Zero) if shape else S.Zero
        if not shape or shape.others or not shape.is_plain(1) or cell.region.sign(rate) != -1:
            raise NoMethodError("the function has too many steps to be followed")
        series = 1 / (1 - _RATIO)
        for _ in range(shape.power):
            series = (_RATIO * series.diff(_RATIO)).factor()
        total += weight * shape.constant * series.xreplace({_RATIO: exp(rate)})
    return total


def round_the_circle(product: Expr, cell: Cell) -> Expr | None:
    """exp(c cos x) times sines and cosines, over a whole turn: modified Bessel functions.

    >>> from derivations.calculus.region import Region
    >>> x = Dummy(real=True)
    >>> round_the_circle(cos(x) * exp(3 * cos(x)), Cell(x, -pi, pi, Region()))
    2*pi*besseli(1, 3)
    """
    x = cell.x
    weight, waves = partition(product, lambda part: isinstance(part, exp) and part.has(cos(x)))
    if weight == 1 or x in symbols_in(c := Add(*(w.exp for w in weight.atoms(exp))) / cos(x)):
        return None
    if (cell.low, cell.high) == (0, pi) and substitute(waves, {x: -x}) == waves:
        whole = round_the_circle(product, replace(cell, low=-pi))
        return None if whole is None else whole / 2

    def harmonics(plain: Expr) -> Expr | None:
        total = S.Zero
        for term, scale in collect(plain, frozenset([x])).items():
            shape = Shape.of(term, x)
            if not shape or shape.others or shape.power != 0 or not shape.is_plain(1):
                return None
            if not (n := shape.rates.get(1, S.Zero) / I).is_integer:
                return None
            total += 2 * pi * scale * shape.constant * besseli(abs(n), c)
        return total

    return through_exponentials(waves, x, harmonics) if cell.high - cell.low == 2 * pi else None

"""Functions of one row of the data, each as an exact centre plus a small array of floats."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from sympy import Abs, Expr, Max, Min, Piecewise, Rational, Symbol, sign

from derivations.operators import Draw
from mcverify.analysis.changes import Change, Changes
from mcverify.analysis.recipe import Recipe
from mcverify.analysis.remainders import UndefinedError, normalised
from numerics.autocorrelation import power_of_two
from numerics.jackknife import Array

OFFSET = 4
"""Values are centred if they lie this many standard deviations from zero."""
_SURVEYED = 1000


class UndefinedRowError(UndefinedError):
    """A function of the row has no finite value at `row`, which counts from 0."""

    def __init__(self, function: Expr, row: int) -> None:
        super().__init__(function, row)
        self.function, self.row = function, row


@dataclass(frozen=True)
class Centred:
    """The values ``centre + unit * symbol``, where those of the symbol are at most 2 in size."""

    centre: Rational
    unit: Rational
    symbol: Symbol
    is_narrow: bool = False
    """Whether all lie within a factor 2 of the centre, so that subtracting it was exact."""

    @property
    def change(self) -> Change:
        """The same, for expanding functions of it."""
        return Change(self.centre, self.unit * self.symbol)


class Rows:
    """Centres functions of the columns, and remembers them."""

    def __init__(self, columns: Mapping[Draw, Array], recipe: Recipe) -> None:
        self.recipe = recipe
        self.raw = {draw: self.stored(values) for draw, values in columns.items()}
        self._known: dict[Expr, Centred] = {}

    def stored(self, values: Array) -> Symbol:
        """A symbol for an array with one value for each row."""
        return self.recipe.supply(lambda stretch: values[stretch.rows])

    def of(self, function: Expr) -> Centred:
        """A function of the draws; raises `UndefinedRowError` where it is not finite."""
        if function not in self._known:
            self._known[function] = self._expanded(function) or self.centred(
                self.recipe.define(function.xreplace(self.raw)), function
            )
        return self._known[function]

    def _expanded(self, function: Expr) -> Centred | None:
        """From its change about the centres of narrow columns, where evaluating it would round."""
        if isinstance(function, Draw) or function.has(Piecewise, Abs, Min, Max, sign):
            return None
        columns = {draw: self.of(draw) for draw in function.atoms(Draw)}
        if all(column.is_narrow for column in columns.values()):
            with suppress(UndefinedError):
                inputs = {draw: column.change for draw, column in columns.items()}
                change = Changes(self.recipe, inputs).of(function)
                unit, formula = normalised(change.total)
                part = self.centred(self.recipe.define(formula), function)
                return Centred(change.value + unit * part.centre, unit * part.unit, part.symbol)
        return None

    def centred(self, symbol: Symbol, function: Expr) -> Centred:
        """The values of `symbol`, less a typical one of them if they are far from zero."""
        low, high, samples = math.inf, -math.inf, []
        for stretch in self.recipe.stretches():
            values = stretch[symbol]
            ends = float(values.min()), float(values.max())
            if not all(map(math.isfinite, ends)):
                raise UndefinedRowError(function, stretch.rows.start + np.isfinite(values).argmin())
            low, high = min(low, ends[0]), max(high, ends[1])
            samples.append(values[:: self.recipe.size // _SURVEYED + 1].astype(float))
        if low == high:
            return Centred(Rational(low), Rational(0), symbol, is_narrow=True)
        sample = np.sort(np.concatenate(samples))
        centre, largest = float(sample[sample.size // 2]), max(-low, high)
        if abs(centre) / largest <= OFFSET * (sample / largest).std():
            centre = 0.0
        unit = power_of_two(min(max(high - centre, centre - low), largest))
        shifted = self.recipe.supply(lambda stretch: stretch[symbol] / unit - centre / unit)
        is_narrow = centre != 0 and all(0.5 <= end / centre <= 2 for end in (low, high))
        return Centred(Rational(centre), Rational(unit), shifted, is_narrow)

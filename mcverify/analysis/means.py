"""The statistics of a sample, and how they change when a block of it is left out.

Every mean is multiplied out into means of products of centred functions of the row. Their changes
come from block sums, so all the partial estimates together cost O(N), even where means nest as in
``mean((x - mean(x))^3)``. Only a mean that does not fall apart so, such as that of
``abs(x - mean(x))``, is computed afresh for each block.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import reduce

import numpy as np
from sympy import Add, Expr, Mul, Rational, S, Symbol
from sympy.core.relational import Relational

from derivations.operators import (
    Draw,
    Mean,
    N,
    SampleCovariance,
    SampleVariance,
    Statistic,
    loose_draws,
)
from mcverify.analysis.changes import HIGHEST_POWER, Change, Changes, Quotient
from mcverify.analysis.recipe import Recipe, Stretch
from mcverify.analysis.rows import Centred, Rows
from mcverify.simulation import compile_formula
from numerics import jackknife
from numerics.evaluation import evaluate
from numerics.jackknife import Array

MOST_PRODUCTS = 25
"""A product that would need more means than this is averaged as it stands."""
MOST_ROW_TERMS = 1000
"""A mean with more terms than this is not multiplied out."""


class _InseparableError(Exception):
    """The function of the row depends on the sample in a way that cannot be multiplied out."""


class Means(Changes):
    """Expands an expression in ``mean``, ``svar``, ``scov`` and N about its value on the data."""

    def __init__(self, columns: Mapping[Draw, Array], size: int) -> None:
        super().__init__(Recipe(size))
        self.columns, self.rows = columns, Rows(columns, self.recipe)
        self.recomputed: list[Expr] = []
        """The means that cost O(N) for each block."""
        self._of_rows: set[Symbol] = set()
        self._moments: dict[Expr, Change] = {S.One: Change(S.One)}
        lost = self.recipe.supply(lambda stretch: np.full(stretch.count, -float(stretch.length)))
        self.inputs[N] = Change(Rational(size), rest=lost)

    def expand(self, node: Expr) -> Quotient:
        """Work out `quotient` for the statistics and the draws too."""
        if isinstance(node, SampleVariance | SampleCovariance):
            first, second = (g - Mean(g) for g in (node.args[0], node.args[-1]))
            return self.quotient(Mean(first * second) * N / (N - 1))
        if isinstance(node, Mean):
            try:
                terms = Add.make_args(node.args[0])
                return reduce(self.add, [self._average(self.quotient(term)) for term in terms])
            except _InseparableError:
                return self.lift(self._recompute(node.args[0]))
        if not loose_draws(node):
            return super().expand(node)
        if not node.has(Statistic, N):
            return super().expand(node) if _is_short_product(node) else self._row(node)
        if node.is_Add:
            mixed = [term for term in node.args if term.has(Statistic, N)]
            plain = Add(*(term for term in node.args if term not in mixed))
            return reduce(self.add, map(self.quotient, mixed), self._row(plain))
        if node.is_Mul:
            inside = [factor for factor in node.args if loose_draws(factor)]
            outside = Mul(*(factor for factor in node.args if factor not in inside))
            coefficient = self.shorten(self.quotient(outside))
            return reduce(self.multiply, map(self.quotient, inside), coefficient)
        if _is_power(node):
            return super().expand(node)
        raise _InseparableError

    def shorten(self, quotient: Quotient) -> Quotient:
        """A polynomial that still holds draws cannot be shortened, so it may grow longer."""
        top = quotient[0]
        degrees = zip(top.ring.symbols, top.degrees(), strict=True)
        if not any(degree > 0 and symbol in self._of_rows for symbol, degree in degrees):
            return super().shorten(quotient)
        if len(top) > MOST_ROW_TERMS:
            raise _InseparableError
        return quotient

    def _row(self, function: Expr) -> Quotient:
        if function.is_number:
            return self.quotient(function)
        return self._lift_row(self.rows.of(function))

    def _lift_row(self, centred: Centred) -> Quotient:
        self._of_rows.add(centred.symbol)
        return self.lift(centred.change)

    def _average(self, quotient: Quotient) -> Quotient:
        """Replace each product of functions of the row by its mean."""
        top, bottom = self.current(*quotient)
        ring = self.ring
        in_row = [symbol in self._of_rows for symbol in ring.symbols]
        groups: dict[Expr, dict[tuple[int, ...], object]] = defaultdict(dict)
        for powers, coefficient in top.items():
            factors = list(zip(ring.symbols, powers, in_row, strict=True))
            product = Mul(*(symbol**k for symbol, k, inside in factors if inside))
            groups[product][tuple(k * (not inside) for _, k, inside in factors)] = coefficient
        total = ring.zero
        for product, terms in groups.items():
            moment = self.lift(self._moment(product))[0]
            total, factor = self.current(total, ring.from_dict(terms))
            total += factor * moment
        return total, bottom

    def _moment(self, product: Expr) -> Change:
        if product not in self._moments:
            symbol, size = self.recipe.define(product), self.recipe.size
            mean = math.fsum(stretch[symbol].sum() for stretch in self.recipe.stretches()) / size

            def deviations(stretch: Stretch) -> Array:
                parts = [values - mean for values in stretch.by_row(symbol)]
                centred = parts[0] if len(parts) == 1 else np.concatenate(parts)
                return jackknife.leave_out_deviations(centred, stretch.count, size)

            self._moments[product] = Change(Rational(mean), self.recipe.supply(deviations))
        return self._moments[product]

    def _recompute(self, function: Expr) -> Change:
        """A mean whose linear part holds the inner statistics fixed, and whose rest frees them."""
        self.recomputed.append(Mean(function))
        shifted, columns = self._shifted(function)
        (values,) = evaluate(compile_formula(shifted, per_draw=True), columns)
        values = np.broadcast_to(values, self.recipe.size).astype(float)
        fixed = self.settle(
            self._average(self._lift_row(self.rows.centred(self.rows.stored(values), function)))
        )
        program, mean = compile_formula(Mean(shifted)), values.mean()

        def deviations(stretch: Stretch) -> Array:
            starts = range(stretch.rows.start, stretch.rows.stop, stretch.length)
            gaps = (slice(start, start + stretch.length) for start in starts)
            rests = ({name: np.delete(x, gap) for name, x in columns.items()} for gap in gaps)
            return np.array([evaluate(program, rest)[0] for rest in rests]) - mean

        return Change(fixed.value, fixed.linear, self.recipe.supply(deviations) - fixed.linear)

    def _shifted(self, function: Expr) -> tuple[Expr, dict[str, Array]]:
        """The function and its columns, with narrow ones centred so that x - mean(x) is exact."""
        draws = function.atoms(Draw)
        centres = {x: self.rows.of(x).centre * int(self.rows.of(x).is_narrow) for x in draws}
        moved = function.xreplace({x: x + centre for x, centre in centres.items()})
        moved = moved.replace(lambda node: isinstance(node, Statistic), _without_constants)
        moved = moved.replace(
            lambda node: isinstance(node, Relational),
            lambda test: test.func(test.lhs - test.rhs, 0),
        )
        return moved, {x.name: self.columns[x] - float(centres[x]) for x in draws}


def _without_constants(statistic: Statistic) -> Expr:
    """The same statistic, with a constant term of its argument taken outside."""
    constants, rests = zip(*(g.as_coeff_Add() for g in statistic.args), strict=True)
    return statistic.func(*rests) + (constants[0] if isinstance(statistic, Mean) else 0)


def _is_power(node: Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Integer and 0 < node.exp <= HIGHEST_POWER)


def _is_short_product(node: Expr) -> bool:
    factors = [factor for factor in Mul.make_args(node) if not factor.is_number]
    count = math.prod(int(factor.exp) + 1 if _is_power(factor) else 2 for factor in factors)
    return (node.is_Mul or _is_power(node)) and count <= MOST_PRODUCTS

"""Named arrays, each defined from others by a formula, computed on demand a stretch at a time.

An array has one value for each block of the sample; with as many blocks as rows, that is one for
each row. The formulas run as programs of `numerics`, the same that the simulation runs. Nothing
as long as the data is stored, so the memory needed does not grow with the expression.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from mcverify.simulation import compile_formula
from numerics.evaluation import evaluate
from numerics.formula import Program
from numerics.jackknife import Array

STRETCH = 2**16
"""How many rows are worked on at once: few enough to stay in the cache."""


class Recipe:
    """The rule for each symbol, on a sample of `size` rows."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.rules: dict[Symbol, Callable[[Stretch], Array]] = {}

    def supply(self, rule: Callable[[Stretch], Array]) -> Symbol:
        """A new symbol whose values `rule` gives."""
        symbol = Symbol(f"#{len(self.rules)}", real=True)
        self.rules[symbol] = rule
        return symbol

    def define(self, formula: Expr) -> Symbol:
        """A symbol for a formula in earlier ones. It is compiled when it is first needed."""
        if formula in self.rules:
            return formula

        @cache
        def compiled() -> tuple[Program, set[Symbol]]:
            return compile_formula(formula, per_draw=True), formula.free_symbols

        def rule(stretch: Stretch) -> Array:
            program, inputs = compiled()
            (values,) = evaluate(program, {symbol.name: stretch[symbol] for symbol in inputs})
            return values if inputs else np.full(stretch.count, values)

        return self.supply(rule)

    def stretches(self, blocks: int | None = None) -> Iterator[Stretch]:
        """Runs of equal blocks that cover the sample, cut as `numerics.jackknife` cuts it."""
        blocks = blocks or self.size
        short, longer = divmod(self.size, blocks)
        for start, stop, length in ((0, longer, short + 1), (longer, blocks, short)):
            step = max(STRETCH // length, 1)
            for first in range(start, stop, step):
                row = first * short + min(first, longer)
                yield Stretch(self, first, min(step, stop - first), row, length)


class Stretch(dict[Symbol, Any]):
    """The values of the symbols for `count` blocks of `length` rows, each computed once."""

    def __init__(self, recipe: Recipe, block: int, count: int, row: int, length: int) -> None:
        self.recipe, self.count, self.length = recipe, count, length
        self.blocks, self.rows = slice(block, block + count), slice(row, row + count * length)

    def __missing__(self, symbol: Symbol) -> Array:
        self[symbol] = values = self.recipe.rules[symbol](self)
        return values

    def by_row(self, symbol: Symbol) -> Iterator[Array]:
        """The values of a symbol on each of its rows: at once, unless it is one long block."""
        if self.length <= STRETCH:
            yield (self if self.length == 1 else self._rows)[symbol]
            return
        for row in range(self.rows.start, self.rows.stop, STRETCH):
            yield Stretch(self.recipe, row, min(STRETCH, self.rows.stop - row), row, 1)[symbol]

    @cached_property
    def _rows(self) -> Stretch:
        return Stretch(self.recipe, self.rows.start, self.count * self.length, self.rows.start, 1)

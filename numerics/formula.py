"""Formulas as data: a list of steps, each of which uses the results of earlier ones.

A `Program` holds no source code, so nothing that a user typed is ever executed, and it can be
pickled and sent to another machine. `numerics.evaluation` runs it.

==================  ================  ========================================================
operation           inputs            value
==================  ================  ========================================================
``column``          none              the draws of the variable named by `detail`
``constant``        none              the number `detail`
``size``            none              the number of draws
an `ELEMENTWISE`    its operands      that function of them
``call``            its operands      the callable `detail` of them
``mean``            g                 the average of g over the draws
``first``           g                 g at the first draw
``lagged``          g, h              the average of g[i] (h[i+a] + ... + h[i+b]); `detail` (a, b)
``blocks``          n                 the outputs of the program `detail` on each of n blocks
``partials``        n                 the same on the sample without each block
``pick``            table, i          output number `detail` of such a table, at block i from 1
``jackknife``       table, T          T corrected with output number `detail` of the partials
``jackknife_var``   table             the variance estimate from that output
``index``           n                 1 to n, along an axis of its own; `detail` is its depth
``average``         body, index       the average of the body over that index
==================  ================  ========================================================
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

ELEMENTWISE: dict[str, Callable[..., Any]] = {
    name: getattr(np, name)
    for name in (
        *("add", "subtract", "multiply", "divide", "negative", "power", "sqrt", "exp", "log"),
        *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2"),
        *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
        *("absolute", "sign", "floor", "ceil", "mod", "minimum", "maximum"),
        *("real", "imag", "conjugate", "angle", "where"),
        *("less", "less_equal", "equal", "logical_and", "logical_or", "logical_not"),
    )
}
"""The operations that act on each entry by itself, under their NumPy names."""

TABLES = ("blocks", "partials")


class Step(NamedTuple):
    """One operation on the results of the steps numbered `inputs`."""

    operation: str
    inputs: tuple[int, ...] = ()
    detail: Any = None


@dataclass(frozen=True)
class Program:
    """Steps in the order of evaluation, and the numbers of those whose results are wanted."""

    steps: tuple[Step, ...]
    outputs: tuple[int, ...]

    @cached_property
    def per_draw(self) -> tuple[bool, ...]:
        """For each step, whether it has a value for each draw and not just for the sample."""
        flags: list[bool] = []
        for operation, inputs, _ in self.steps:
            passes = operation in ELEMENTWISE or operation in ("call", "average")
            flags.append(operation == "column" or (passes and any(flags[k] for k in inputs)))
        return tuple(flags)

    @cached_property
    def only_averaged(self) -> frozenset[int]:
        """The steps whose value serves for nothing but its mean."""
        others = {k for step in self.steps if step.operation != "mean" for k in step.inputs}
        return frozenset(range(len(self.steps))) - others - set(self.outputs)

    @cached_property
    def expiring(self) -> tuple[tuple[int, ...], ...]:
        """For each step, the earlier results that nothing needs after it."""
        last = {k: position for position, step in enumerate(self.steps) for k in step.inputs}
        return tuple(
            tuple(k for k in set(step.inputs) if last[k] == position and k not in self.outputs)
            for position, step in enumerate(self.steps)
        )

    def pruned(self) -> Program:
        """The program without the steps that no output depends on."""
        needed = set(self.outputs)
        for number in reversed(range(len(self.steps))):
            if number in needed:
                needed.update(self.steps[number].inputs)
        place = {number: position for position, number in enumerate(sorted(needed))}
        kept = (self.steps[number] for number in place)
        return Program(
            tuple(step._replace(inputs=tuple(place[k] for k in step.inputs)) for step in kept),
            tuple(place[k] for k in self.outputs),
        )


@dataclass(frozen=True)
class Special:
    """A function of `scipy.special` by name, imported only when it is called."""

    name: str

    def __call__(self, *arguments: Any) -> Any:
        """Its value."""
        from scipy import special

        return getattr(special, self.name)(*arguments)


class Builder:
    """Assembles a program. A step that is asked for twice is made once.

    >>> build = Builder()
    >>> x = build.step("column", detail="x")
    >>> ratio = build.step("divide", *(build.step("mean", build.power(x, k)) for k in (4, 3)))
    >>> [step.operation for step in build.program([ratio]).steps]
    ['column', 'multiply', 'multiply', 'mean', 'multiply', 'mean', 'divide']
    """

    def __init__(self) -> None:
        self._numbers: dict[Step, int] = {}
        self._parts: dict[tuple[str, int], Builder] = {}
        self._exports: dict[int, int] = {}

    def step(self, operation: str, *inputs: int, detail: Any = None) -> int:
        """The number of the step that applies `operation` to the steps `inputs`."""
        if operation in ("add", "multiply"):
            inputs = tuple(sorted(inputs))
        return self._numbers.setdefault(Step(operation, inputs, detail), len(self._numbers))

    def constant(self, value: complex) -> int:
        """A number."""
        return self.step("constant", detail=value if value.imag else float(value.real))

    def fold(self, operation: str, operands: Iterable[int]) -> int:
        """A binary operation carried through one or more operands."""
        return reduce(lambda left, right: self.step(operation, left, right), operands)

    def power(self, base: int, exponent: int) -> int:
        """A positive whole power by repeated squaring, which is far quicker than `numpy.power`."""
        if exponent == 1:
            return base
        if exponent % 2:
            return self.step("multiply", self.power(base, exponent - 1), base)
        root = self.power(base, exponent // 2)
        return self.step("multiply", root, root)

    def part(self, kind: str, count: int) -> Builder:
        """The builder of all that is computed in a table of this kind, for step `count` blocks."""
        return self._parts.setdefault((kind, count), Builder())

    def read(self, operation: str, kind: str, count: int, output: int, *inputs: int) -> int:
        """Apply `operation` to the table of the step `output` of ``part(kind, count)``."""
        part = self.part(kind, count)
        position = part._exports.setdefault(output, len(part._exports))
        return self.step(operation, self.step(kind, count, detail=part), *inputs, detail=position)

    def include(self, program: Program) -> list[int]:
        """Add the steps of a program that has no tables, and give those of its outputs."""
        numbers: list[int] = []
        for operation, inputs, detail in program.steps:
            numbers.append(self.step(operation, *(numbers[k] for k in inputs), detail=detail))
        return [numbers[k] for k in program.outputs]

    def program(self, outputs: Iterable[int]) -> Program:
        """The program of the steps that `outputs` depend on."""
        steps = (
            step._replace(detail=step.detail.program(step.detail._exports))
            if step.operation in TABLES
            else step
            for step in self._numbers
        )
        return Program(tuple(steps), tuple(outputs)).pruned()

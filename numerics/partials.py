"""An estimator on the sample without each block in turn, for all blocks at once in O(N).

The mean of a function of the draw alone comes from block sums. A nested mean, as in
``mean((x - mean(x))^3)``, is a different function of the draw for each block left out. Write the
inner mean as its value for the first block plus a small shift: a polynomial then falls apart
into powers of the shift times functions of the draw alone, with no loss of digits.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numerics.formula import ELEMENTWISE, Program
from numerics.jackknife import leave_out_means

Array = NDArray[Any]
Polynomial = dict[tuple[int, ...], Array]
"""For each product of shifts, named by their steps, its coefficient: a function of the draw."""

MOST_TERMS = 200


class NotSeparableError(Exception):
    """The estimator has to be evaluated afresh for each block that is left out."""


def separated_partials(program: Program, columns: Mapping[str, Array], blocks: int) -> list[Array]:
    """Each output on the sample without each of `blocks` equal blocks, along the last axis."""
    *replicas, size = next(iter(columns.values())).shape
    values: list[Any] = []
    shifts: dict[int, Array] = {}

    def polynomial(k: int) -> Polynomial:
        return values[k] if program.per_draw[k] else shifted(k, values[k])

    def shifted(k: int, value: Array) -> Polynomial:
        if value.ndim == 0:
            return {(): value}
        anchor = np.nan_to_num(value[..., :1], posinf=0, neginf=0)
        shifts[k] = value - anchor
        return {(): anchor, (k,): np.ones(())}

    for position, (operation, inputs, detail) in enumerate(program.steps):
        value: Any
        if operation == "column":
            value = {(): columns[detail]}
        elif operation in ("constant", "size"):
            value = np.asarray(detail if operation == "constant" else size - size / blocks)
        elif operation == "mean":
            value = sum(
                _leave_out(coefficient, blocks) * np.prod([shifts[k] for k in term], axis=0)
                for term, coefficient in polynomial(inputs[0]).items()
            )
        elif operation not in ELEMENTWISE and operation != "call":
            raise NotSeparableError
        elif not program.per_draw[position]:
            value = np.asarray((detail or ELEMENTWISE[operation])(*(values[k] for k in inputs)))
        elif operation == "divide" and not program.per_draw[inputs[1]]:
            reciprocal = shifted(position, 1 / values[inputs[1]])
            value = _combine("multiply", None, [polynomial(inputs[0]), reciprocal])
        else:
            value = _combine(operation, detail, [polynomial(k) for k in inputs])
        values.append(value)
        for k in program.expiring[position]:
            values[k] = None
    return [np.broadcast_to(values[k], (*replicas, blocks)) for k in program.outputs]


def is_separable(program: Program) -> bool:
    """Whether `separated_partials` can take the program, found by trying it on two draws."""
    names = ["", *(step.detail for step in program.steps if step.operation == "column")]
    try:
        with np.errstate(all="ignore"):
            separated_partials(program, dict.fromkeys(names, np.zeros(2)), 2)
    except NotSeparableError:
        return False
    return True


def _leave_out(values: Array, blocks: int) -> Array:
    if values.ndim == 0 or values.shape[-1] == 1:
        return values
    if np.iscomplexobj(values):
        return leave_out_means(values.real, blocks) + 1j * leave_out_means(values.imag, blocks)
    return leave_out_means(values, blocks)


def _combine(operation: str, function: Any, operands: list[Polynomial]) -> Polynomial:
    if all(len(operand) == 1 for operand in operands):
        return {(): (function or ELEMENTWISE[operation])(*(operand[()] for operand in operands))}
    left, right = operands[0], operands[-1]
    if operation == "negative":
        terms = [(term, -c) for term, c in left.items()]
    elif operation == "add":
        terms = [*left.items(), *right.items()]
    elif operation == "subtract":
        terms = [*left.items(), *((term, -c) for term, c in right.items())]
    elif operation == "multiply" and len(left) * len(right) <= MOST_TERMS:
        terms = [(tuple(sorted(s + t)), a * b) for s, a in left.items() for t, b in right.items()]
    else:
        raise NotSeparableError
    result: Polynomial = {}
    for term, coefficient in terms:
        result[term] = result[term] + coefficient if term in result else coefficient
    return result

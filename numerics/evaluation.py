"""Runs a formula on samples: arrays with the draws along the last axis and replicas before it.

A value that belongs to a whole sample keeps that axis, with length one, so that it broadcasts
against the draws. The index of an average gets an axis in front of all the others.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numerics import jackknife
from numerics.errors import UnmeasurableError
from numerics.formula import ELEMENTWISE, Program, Step
from numerics.partials import NotSeparableError, separated_partials

Array = NDArray[Any]
Columns = Mapping[str, Array]

SHORT = 1024
"""Longer rows are summed pairwise, for accuracy; `einsum` is quicker on shorter ones."""

_IN_PLACE = frozenset(
    name
    for name, function in ELEMENTWISE.items()
    if isinstance(function, np.ufunc) and "d" * function.nin + "->d" in function.types
)


def evaluate(
    program: Program, columns: Columns, spare: list[Array] | None = None
) -> tuple[Array, ...]:
    """The outputs: one value for each sample, or for each draw if an output is `per_draw`.

    The columns share one shape and are left unchanged. Arrays that are no longer needed go into
    `spare` and are written over; a caller who passes the same list again saves allocating them.
    A value that is undefined comes out as NaN or infinite, with no warning.

    >>> from numerics.formula import Builder
    >>> build = Builder()
    >>> square = build.step("mean", build.power(build.step("column", detail="x"), 2))
    >>> evaluate(build.program([square]), {"x": np.array([[1.0, 3.0], [2.0, 2.0]])})
    (array([5., 4.]),)
    """
    sample = _Sample(columns)
    with np.errstate(all="ignore"):
        values = _run(program, sample, [] if spare is None else spare)
    return tuple(
        value if program.per_draw[k] else sample.each(value)
        for k, value in zip(program.outputs, values, strict=True)
    )


@dataclass(frozen=True)
class _Sample:
    columns: Columns

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.columns.values())).shape if self.columns else (1,)

    def each(self, value: Any) -> Array:
        """A value of the whole sample, without its last axis and for every replica."""
        shape = (*self.shape[:-1], 1)
        return (value if np.shape(value) == shape else np.broadcast_to(value, shape))[..., 0]


def _run(program: Program, sample: _Sample, spare: list[Array]) -> list[Any]:
    shape = sample.shape
    spare[:] = [array for array in spare if array.shape == shape]
    values: list[Any] = []
    owned: set[int] = set()
    for position, step in enumerate(program.steps):
        operands = [values[k] for k in step.inputs]
        in_place = (
            program.per_draw[position]
            and step.operation in _IN_PLACE
            and all(x.dtype == np.float64 and x.ndim <= len(shape) for x in operands)
        )
        if not in_place and step.operation not in ("mean", "first"):
            owned.difference_update(step.inputs)  # The result may be a view of an operand.
        for k in program.expiring[position]:
            if k in owned:
                spare.append(values[k])
            values[k] = None
        if in_place and position in program.only_averaged and _is_product(step, operands, shape):
            # The mean that follows finds one value, and the product itself is never stored.
            values.append((np.einsum("...i,...i->...", *operands) / shape[-1])[..., np.newaxis])
        elif in_place:
            values.append(
                ELEMENTWISE[step.operation](*operands, out=spare.pop() if spare else None)
            )
            owned.add(position)
        elif step.operation in ELEMENTWISE:
            values.append(ELEMENTWISE[step.operation](*operands))
        else:
            values.append(_OPERATIONS[step.operation](step, sample, *operands))
    return [values[k] for k in program.outputs]


def _is_product(step: Step, operands: list[Array], shape: tuple[int, ...]) -> bool:
    full = shape[-1] <= SHORT and all(operand.shape == shape for operand in operands)
    return full and step.operation == "multiply"


def _mean(_: Step, __: _Sample, values: Array) -> Array:
    if values.ndim == 0:
        return values
    if values.shape[-1] > SHORT:
        return values.mean(axis=-1, keepdims=True)
    return (np.einsum("...i->...", values) / values.shape[-1])[..., np.newaxis]


def _lagged(step: Step, sample: _Sample, early: Array, late: Array) -> Array:
    first, last = step.detail
    early, late = np.broadcast_to(early, sample.shape), np.broadcast_to(late, sample.shape)
    starts = sample.shape[-1] - last
    if first == last:
        window = late[..., last:]
    else:
        running = np.cumsum(late, axis=-1)
        window = running[..., last:] - running[..., first - 1 : first - 1 + starts]
    return _mean(step, sample, early[..., :starts] * window)


def _block_count(count: Array, size: int) -> int:
    blocks = round(float(count))
    if blocks < 1 or size % blocks or abs(blocks - count) > 1e-9 * blocks:
        raise UnmeasurableError(f"{size} draws do not make {float(count):g} equal blocks")
    return blocks


def _blocks(step: Step, sample: _Sample, count: Array) -> list[Array]:
    *replicas, size = sample.shape
    blocks = _block_count(count, size)
    cut = _Sample({name: x.reshape(*replicas, blocks, -1) for name, x in sample.columns.items()})
    return [cut.each(value) for value in _run(step.detail, cut, [])]


def _partials(step: Step, sample: _Sample, count: Array) -> list[Array]:
    size = sample.shape[-1]
    blocks = _block_count(count, size)
    try:
        return separated_partials(step.detail, sample.columns, blocks)
    except NotSeparableError:
        rows = []
        for start in range(0, size, size // blocks):
            gap = slice(start, start + size // blocks)
            rest = _Sample({name: np.delete(x, gap, -1) for name, x in sample.columns.items()})
            rows.append([rest.each(value) for value in _run(step.detail, rest, [])])
        return [np.stack(table, axis=-1) for table in zip(*rows, strict=True)]


def _pick(step: Step, sample: _Sample, tables: list[Array], index: Array) -> Array:
    table = np.moveaxis(tables[step.detail], -1, 0)
    rows = np.rint(index).astype(np.intp).reshape(index.shape[: -len(sample.shape)]) - 1
    if rows.min() < 0 or rows.max() >= len(table):
        raise UnmeasurableError(f"blocks are numbered from 1 to {len(table)}")
    return table[rows][..., np.newaxis]


def _index(step: Step, sample: _Sample, count: Array) -> Array:
    return np.arange(1.0, round(float(count)) + 1).reshape(
        -1, *(1,) * (step.detail + len(sample.shape))
    )


def _jackknife(step: Step, sample: _Sample, tables: list[Array], estimate: Array) -> Array:
    return jackknife.corrected(sample.each(estimate), tables[step.detail])[..., np.newaxis]


def _jackknife_variance(step: Step, _: _Sample, tables: list[Array]) -> Array:
    return jackknife.variance(tables[step.detail])[..., np.newaxis]


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "column": lambda step, sample: sample.columns[step.detail],
    "constant": lambda step, _: np.asarray(step.detail)[()],
    "size": lambda _, sample: np.float64(sample.shape[-1]),
    "call": lambda step, _, *operands: np.asarray(step.detail(*operands)),
    "mean": _mean,
    "first": lambda _, __, values: values[..., :1].copy() if values.ndim else values,
    "lagged": _lagged,
    "blocks": _blocks,
    "partials": _partials,
    "pick": _pick,
    "jackknife": _jackknife,
    "jackknife_var": _jackknife_variance,
    "index": _index,
    "average": lambda _, __, body, index: body.mean(axis=0) if body.ndim == index.ndim else body,
}

"""Reads expressions about the columns of a table, and estimates each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from sympy import Expr, I, Symbol

from derivations import operators as op
from mcverify.analysis.estimation import Blocks, estimate
from mcverify.analysis.records import Estimate
from mcverify.analysis.remainders import UndefinedError
from mcverify.analysis.rows import UndefinedRowError
from mcverify.analysis.table import Column, Table, column_title
from mcverify.checking import given_lines, typed
from mcverify.errors import InputError, Place
from mcverify.notation import Scope, Source, data_scope, read_expression, to_text
from mcverify.notation.tokens import plain_name
from mcverify.simulation import UnmeasurableError

_ALLOWED = (op.Mean, op.SampleVariance, op.SampleCovariance)
_INSTEAD: dict[type, str] = {
    op.Expectation: "mean(...)",
    op.Probability: "mean(...) of the condition",
    op.Variance: "svar(...)",
    op.Covariance: "scov(..., ...)",
    op.CentralMoment: "a nested mean, such as mean((x - mean(x))^3)",
}
_LISTED = 20


def estimate_all(
    texts: Sequence[str], given: Sequence[str], table: Table, names: Sequence[str], blocks: Blocks
) -> tuple[tuple[Estimate, ...], list[str]]:
    """The estimates and their warnings. `names` are what the expressions call the columns."""
    width = len(table.columns)
    columns = {column_title("", k, width): column for k, column in enumerate(table.columns)}
    columns |= {plain_name(name): c for name, c in zip(names, table.columns, strict=True)}
    scope = _scope(list(columns), given)
    formulas = [
        _read(typed(text, "expression", k), scope, names) for k, text in enumerate(texts, 1)
    ]
    results, warnings = [], []
    for text, formula in zip(texts, formulas, strict=True):
        result, remarks = _estimate(text, formula, columns, table, blocks)
        results.append(result)
        warnings += remarks
    return tuple(results), warnings


def _scope(names: Sequence[str], given: Sequence[str]) -> Scope:
    scope = data_scope(names, given_lines(given))
    if len(scope.model.laws) > 1 or scope.model.parameters or scope.model.size:
        raise InputError("the data settle the laws and N; give only definitions, such as g = x^2")
    return scope


def _read(source: Source, scope: Scope, names: Sequence[str]) -> Expr:
    try:
        formula = read_expression(source, scope)[0]
    except InputError as error:
        if "is not declared" not in error.cause:
            raise
        listed = ", ".join([*names[:_LISTED], *["..."] * (len(names) > _LISTED)])
        cause = f"{error.cause} (the columns are {listed})"
        raise InputError(cause, error.place, error.excerpt, error.offset) from None
    if objection := _objection(formula):
        raise InputError(objection, excerpt=source.text)
    return formula


def _objection(formula: Expr) -> str | None:
    """Why the formula is no function of the means of columns, if it is not."""
    for node in sorted(formula.atoms(op.Operator, op.Smooth), key=str):
        if type(node) in _INSTEAD:
            return f"{to_text(node)} belongs to a law; on data, write {_INSTEAD[type(node)]}"
        if not isinstance(node, _ALLOWED):
            return (
                f"{to_text(node)} cannot be taken on data; give the estimator itself, in mean, "
                "svar and scov, and its bias and error are worked out"
            )
    if loose := sorted(op.loose_draws(formula), key=str):
        return f"{loose[0]} is a whole column; put it inside a mean, as in mean({loose[0]})"
    if formula.has(I):
        return "the expression must be real; give its real and imaginary parts separately"
    if others := formula.atoms(Symbol) - formula.atoms(op.Draw) - {op.N}:
        return f"{min(map(str, others))} is neither a column nor a number"
    return None if formula.has(op.Draw) else "the expression does not depend on the data"


def _estimate(
    text: str, formula: Expr, columns: Mapping[str, Column], table: Table, blocks: Blocks
) -> tuple[Estimate, list[str]]:
    used = {draw: columns[draw.name].values for draw in sorted(formula.atoms(op.Draw), key=str)}
    try:
        with np.errstate(all="ignore"):
            return estimate(text, formula, used, table.size, blocks)
    except UndefinedRowError as error:
        draws = sorted(error.function.atoms(op.Draw), key=str)
        cells = ", ".join(f"{draw} = {used[draw][error.row]:g}" for draw in draws)
        row = table.skip + error.row + 1
        cause = f"{to_text(error.function)} has no finite value in row {row}, where {cells}"
    except (UndefinedError, UnmeasurableError) as error:
        cause = f"this cannot be estimated from these data: {error}"
    raise InputError(cause, Place(table.file), text)

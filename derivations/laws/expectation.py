"""The expectation of a function of one draw of independent variables."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from sympy import (
    Expr,
    Integer,
)

from derivations.calculus.definite import Value
from derivations.calculus.pieces import by_cases
from derivations.calculus.reporting import report
from derivations.laws.description import parameter_region, validate
from derivations.laws.ranges import laws_of
from derivations.laws.separation import Averaging
from derivations.laws.truncation import expect_truncated
from derivations.model import Model
from derivations.operators import DefiniteIntegral, N, Smooth
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError, Working

_Failure = NoMethodError | NoMomentError | IllPosedError


def expect(function: Expr, model: Model, working: Working) -> Expr:
    """The expectation, with the conditions for its existence noted in `working`.

    Raises `NoMomentError` if it is shown not to exist, `IllPosedError` if the function is not
    real, and `NoMethodError` if its existence or its value is out of reach.

    >>> from sympy import Symbol
    >>> from derivations.model import Law
    >>> from derivations.operators import Draw
    >>> x, f = Draw("x", real=True), Symbol("f", positive=True)
    >>> working = Working()
    >>> expect(x**2, Model((Law((x,), "student", (f,)),)), working), working.conditions
    (f/(f - 2), [f > 2])
    """
    found = _settled(function, model)
    if not isinstance(found, Value):
        raise type(found)(*found.args)
    return report(found, "the expectation", working)


@lru_cache(maxsize=1 << 16)
def _settled(function: Expr, model: Model) -> Value | _Failure:
    """The tidy result, or the failure, which is as dear to find again."""
    try:
        for law in laws_of(function, model):
            validate(law, model)
        found = _average(function, model)
    except NoMethodError as fault:
        return fault if model.size is None else _at_size(function, model)
    except (NoMomentError, IllPosedError) as fault:
        return fault
    return Value(by_cases(found.value, parameter_region(model), found.condition), found.condition)


def _average(function: Expr, model: Model) -> Value:
    try:
        found = Averaging(model).mean(function)
    except NoMethodError:
        if (value := expect_truncated(function, model)) is None:
            raise
        return Value(value)
    if found.value.has(DefiniteIntegral) and not function.has(Smooth, DefiniteIntegral):
        raise NoMethodError("no closed form is known for this integral, which has parameters")
    return found


def _at_size(function: Expr, model: Model) -> Value | _Failure:
    size = {N: Integer(model.size)}
    laws = (
        replace(law, arguments=tuple(a.xreplace(size) for a in law.arguments)) for law in model.laws
    )
    return _settled(function.xreplace(size), replace(model, laws=tuple(laws), size=None))

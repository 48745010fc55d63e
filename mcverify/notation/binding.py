"""The variable of an integral or an average: what it binds, and what it must leave alone."""

from __future__ import annotations

from collections.abc import Collection
from itertools import count

from sympy import Basic, Symbol

from derivations.operators import Average, Bound, Draw, Functional, Integration, LawAt, Statistic


def bind(body: Basic, symbol: Symbol, variable: Bound) -> Basic:
    """The body with `variable` for `symbol`. A draw stays one where an operator consumes it.

    >>> from derivations.operators import Expectation
    >>> x = Draw("x", real=True)
    >>> bind(x - Expectation(x), x, Bound("t", real=True))
    t - Expectation(x)
    """
    if body == symbol:
        return variable
    if not body.has(symbol):
        return body
    if isinstance(symbol, Draw) and isinstance(body, LawAt):
        return body.func(body.args[0], bind(body.args[1], symbol, variable))
    if isinstance(symbol, Draw) and isinstance(body, Functional | Statistic):
        return body
    return body.func(*(bind(argument, symbol, variable) for argument in body.args))


def fresh_variable(name: str, taken: Collection[str]) -> Bound:
    """A variable called `name`, or as near to it as the `taken` names allow."""
    names = (f"{name}_{k}" if k else name for k in count())
    return Bound(next(free for free in names if free not in taken), real=True)


def rename_inner(body: Basic, variable: Bound) -> Basic:
    """The body with another name for `variable` wherever an integral or average binds it anew."""
    taken = {symbol.name for symbol in body.atoms(Symbol)}

    def renamed(node: Basic) -> Basic:
        other = fresh_variable(variable.name, taken)
        taken.add(other.name)
        return node.func(node.args[0].xreplace({variable: other}), other, *node.args[2:])

    return body.replace(
        lambda node: isinstance(node, Integration | Average) and node.args[1] == variable, renamed
    )

"""Exact decimals are read as fractions. A sheet shows them as they were typed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from sympy import Basic, Rational

from derivations.operators import Rounded
from mcverify.notation import Source
from mcverify.notation.tokens import tokenise

Decimals = Mapping[Rational, Rounded]
"""For the value of each exact decimal, a figure that prints its digits."""


def typed_decimals(sources: Iterable[Source], rounded: Iterable[Rounded] = ()) -> Decimals:
    """The decimals in the sources, but for those that were read as `rounded` figures.

    >>> typed_decimals([Source("P(x > 0.250) = 0.75 + 1/2")], [Rounded.typed("0.75", 1)])
    {1/4: 0.250#0}
    """
    tokens = (token for source in sources for token in tokenise(source))
    typed = Counter(t.text for t in tokens if t.kind == "NUMBER" and not t.text.isdigit())
    exact = typed - Counter(figure.digits for figure in rounded)
    figures = (Rounded.typed(digits, 0) for digits in exact)
    return {figure.value: figure for figure in figures if not figure.value.is_Integer}


def as_typed(expression: Basic, decimals: Decimals) -> Basic:
    """The expression with the decimals put back, but not as powers, where 1/2 is a root."""
    if expression.is_Rational and abs(expression) in decimals:
        figure = decimals[abs(expression)]
        return figure if expression > 0 else -figure
    if expression.is_Pow:
        return as_typed(expression.base, decimals) ** expression.exp
    parts = tuple(as_typed(part, decimals) for part in expression.args)
    return expression if parts == expression.args else expression.func(*parts)

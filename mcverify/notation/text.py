"""Expressions in the plain notation, in a form that reads back as the same expression."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Basic, Expr, Integer, Piecewise, S
from sympy.logic.boolalg import Boolean

from derivations import operators as op
from mcverify.claims import Claim
from mcverify.notation.conditions import condition_of
from mcverify.notation.figures import collapsed
from mcverify.notation.functions import CONSTANTS, Builtin
from mcverify.notation.layout import Layout, in_known_functions

_NAMES = {value: name for name, value in CONSTANTS.items()} | {S.Exp1: "exp(1)"}
_IF_HIDDEN = {"pi": "acos(-1)", "I": "sqrt(-1)", "EulerGamma": "(-digamma(1))"}


class _Text(Layout):
    readable = True

    def bracket(self, inner: str) -> str:
        return f"({inner})"

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        divisor = self.bracket("*".join(below)) if len(below) > 1 else "".join(below)
        return "*".join(above) + (f"/{divisor}" if below else "")

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{self.factor(base)}^{self.factor(exponent)}"

    def root(self, base: Expr) -> str:
        return f"sqrt({self.write(base)})"

    def decimal(self, digits: str) -> str:
        return digits

    def symbol(self, name: str) -> str:
        return name

    def constant(self, node: Basic) -> str:
        if node not in _NAMES:
            return self.unknown(node)
        name = _NAMES[node]
        return _IF_HIDDEN.get(name, name) if name in self.taken else name

    def smooth(self, node: op.Smooth) -> str:
        marks = "'" * node.orders[0]
        if len(node.orders) > 1:
            places = "".join(str(k + 1) * order for k, order in enumerate(node.orders))
            marks = places and f"_{places}"
        return f"{node.name}{marks}({self._listed(node.point)})"

    def call(self, entry: Builtin, arguments: Sequence[Basic]) -> str:
        name, listed = entry.name, self._listed(arguments)
        if entry.make is op.Probability and condition_of(arguments[0]) is not None:
            listed = self.write(condition_of(arguments[0]))
        if name == "E" and name in self.taken:
            return f"E[{listed}]"
        if name in self.taken and len(arguments) == 1:
            name = name.swapcase() if len(name) > 1 else name
        return f"{name}({listed})"

    def _listed(self, arguments: Sequence[Basic]) -> str:
        bare = (a if a.is_Number or condition_of(a) is None else condition_of(a) for a in arguments)
        return ", ".join(map(self.write, bare))

    def indicator(self, condition: Boolean) -> str:
        return self.bracket(self.write(condition))

    def cases(self, node: Piecewise) -> str:
        parts = [part for case in node.args for part in case.args]
        self.readable &= parts[-1] == S.true
        return (
            f"piecewise({', '.join(map(self.write, parts[:-1] if parts[-1] == S.true else parts))})"
        )

    def relation(self, left: str, sign: str, right: str) -> str:
        return f"{left} {'=' if sign == '==' else sign} {right}"

    def connective(self, word: str, parts: Sequence[str]) -> str:
        return f"not {parts[0]}" if word == "not" else f" {word} ".join(parts)

    def unknown(self, node: Basic) -> str:
        self.readable = False
        return f"{type(node).__name__}({self._listed(node.args)})" if node.args else str(node)


def _prepared(expression: Basic | int) -> Basic:
    return collapsed(
        in_known_functions(Integer(expression) if isinstance(expression, int) else expression)
    )


def printed(layout: type[Layout], expression: Basic, remainder: Expr | None, order: str) -> str:
    """An expression in some spelling, with ``order`` as the template of its remainder."""
    expression = _prepared(expression)
    value = layout(expression).write(expression)
    if remainder is None:
        return value
    tail = order.replace("#", layout(remainder).write(remainder))
    return tail if expression == 0 else f"{value} + {tail}"


def to_text(expression: Basic, remainder: Expr | None = None) -> str:
    """An expression or a condition in the notation.

    >>> from derivations.operators import N
    >>> to_text(S(4) / 5 - 6 / (35 * N), 1 / N**2)
    '4/5 - 6/(35*N) + O(1/N^2)'
    """
    return printed(_Text, expression, remainder, "O(#)")


def claim_text(claim: Claim) -> str:
    """A claim as it was understood."""
    return f"{to_text(claim.left)} {claim.relation} {to_text(claim.right, claim.order)}"


def is_printable(expression: Basic) -> bool:
    """Whether the notation has words for all of the expression, so that its text reads back."""
    layout = _Text(expression)
    layout.write(_prepared(expression))
    return layout.readable

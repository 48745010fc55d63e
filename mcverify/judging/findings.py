"""What a comparison and a whole decision find, and how a counterexample is put into words."""

from __future__ import annotations

from dataclasses import dataclass

import mpmath
from sympy import Expr

from derivations.approximate import Approximate
from derivations.evaluation import enclose
from derivations.instances import Instance
from derivations.model import Law, Model
from derivations.operators import Bound, Rounded
from derivations.outcomes import Derived, Remark
from mcverify.notation import to_text


@dataclass(frozen=True)
class Finding:
    """Whether a relation holds, and if not, why not. None stands for not known."""

    holds: bool | None
    reason: str = ""
    counterexample: str | None = None
    mismatch: tuple[Expr, Expr] | None = None
    """The true value and the claimed one, or the first terms in which they differ."""
    later: bool = False
    """Whether those terms come after others that agree."""
    caveats: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Decision:
    """What the derivation says of a claim: that it holds, that it fails, or None."""

    holds: bool | None
    subject: Expr
    """The side that the claim is about: the left, unless only the right has anything to derive."""
    model: Model
    """The model in which the subject was derived. A claim about large N sets a given N aside."""
    derived: Derived | None = None
    reason: str = ""
    counterexample: str | None = None
    diagnosis: tuple[Remark, ...] = ()
    caveats: tuple[Remark, ...] = ()


def as_typed(expression: Expr) -> Expr:
    """The expression with each rounded decimal taken at its face value."""
    return expression.xreplace({figure: figure.value for figure in expression.atoms(Rounded)})


def counterexample(case: Instance, left: Expr, right: Expr, *details: str) -> str | None:
    """A case and the values of both sides in it; None if there is only one case anyway."""
    parts = [
        f"{to_text(symbol)} = {to_text(value)}"
        for symbol, value in case.values
        if details or left.has(symbol) or right.has(symbol)
    ]
    parts += map(_law, case.laws)
    for name, function in case.functions:
        plain = [Bound(variable.name, real=True) for variable in function.variables]
        parts.append(f"{name}({', '.join(map(to_text, plain))}) = {to_text(function(*plain))}")
    if not parts and not details:
        return None
    sides = (_number(as_typed(side), case) for side in (left, right))
    return "{}: the left side is {} and the right {}".format(", ".join([*parts, *details]), *sides)


def _law(law: Law) -> str:
    def spelt(items: tuple[Expr, ...]) -> str:
        return to_text(items[0]) if len(items) == 1 else f"({', '.join(map(to_text, items))})"

    table = ", ".join(
        f"{spelt(tuple(values))}: {to_text(p)}" for values, p in zip(*law.arguments, strict=True)
    )
    return f"{spelt(law.variables)} ~ discrete({table})"


def _number(expression: Expr, case: Instance) -> str:
    value = enclose(expression, case)
    if value is None:
        return "undefined"
    if all(abs(v) < 100 for _, v in case.values) and not expression.has(Approximate):
        exact = case.value(expression)
        if exact.is_Rational and max(abs(exact.p), exact.q) < 10**5:
            return to_text(exact)
    return (
        "0"
        if not value.excludes_zero
        else mpmath.nstr(value.value.real if value.is_real else value.value, 7)
    )

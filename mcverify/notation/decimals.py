"""A result with its constants as short decimals, to show beside the closed form."""

from __future__ import annotations

from sympy import Basic, Expr

from mcverify.notation.figures import is_inexact, with_decimals
from mcverify.notation.latex import to_latex
from mcverify.notation.text import to_text


def _is_opaque(constant: Expr) -> bool:
    """Whether a decimal says more than the constant does: 160/9 and pi, not 3 or 1/2."""
    if constant.is_Rational:
        return constant.q > 1 and max(abs(constant.p), constant.q) > 12
    return is_inexact(constant) or bool(constant.is_real)


def _in_decimals(expression: Expr, figures: int) -> Basic | None:
    """If any constant is worth a decimal, the expression with one for all but the integers."""
    if to_text(with_decimals(expression, _is_opaque, figures)) == to_text(expression):
        return None
    return with_decimals(expression, lambda c: _is_opaque(c) or getattr(c, "q", 1) > 1, figures)


def to_decimal(expression: Expr, figures: int = 4, remainder: Expr | None = None) -> str | None:
    """The expression with rightly rounded decimals for its constants; None if that adds nothing.

    >>> from sympy import sqrt
    >>> from derivations.operators import N
    >>> to_decimal(8 * sqrt(7) / (105 * sqrt(N))), to_decimal(1 / (3 * N))
    ('0.2016/sqrt(N)', None)
    """
    decimal = _in_decimals(expression, figures)
    return None if decimal is None else to_text(decimal, remainder)


def to_decimal_latex(
    expression: Expr, figures: int = 4, remainder: Expr | None = None
) -> str | None:
    """`to_decimal` as LaTeX."""
    decimal = _in_decimals(expression, figures)
    return None if decimal is None else to_latex(decimal, remainder)

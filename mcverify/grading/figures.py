"""Whether the decimals in an answer pin its value down to enough significant figures."""

from __future__ import annotations

from sympy import Dummy, Expr, Rational, S, ordered

from derivations.operators import N, Operator, Rounded, Smooth

_STRIDES = (Rational(3, 17), Rational(5, 23), Rational(11, 7))


def too_loose(answer: Expr, digits: int) -> set[Rounded]:
    """The decimals that have fewer than `digits` figures, or all if the whole is that vague.

    Each decimal stands for an interval, so ``100*(1.0 - 1.0)`` would cover almost any result.

    >>> first, second = Rounded.typed("1.0", 1), Rounded.typed("0.99", 2)
    >>> too_loose(first * second, 2), len(too_loose(first - second, 2)), too_loose(first, 3)
    (set(), 2, {1.0#1})
    """
    decimals = answer.atoms(Rounded)
    short = {decimal for decimal in decimals if decimal.figures < digits}
    rest = answer.xreplace({decimal: decimal.value for decimal in short})
    # Twice the relative spread of the vaguest single decimal with that many figures.
    allowed = Rational(10) ** (1 - digits)
    vague = short != decimals and all(_spread(rest, stride) > allowed for stride in _STRIDES)
    return decimals if vague else short


def _spread(answer: Expr, stride: Rational) -> Expr:
    """The relative half-width of the answer, at large N and unspecial values of the rest."""
    plain = answer.xreplace({node: Dummy() for node in ordered(answer.atoms(Operator, Smooth))})
    decimals = plain.atoms(Rounded)
    others = enumerate(ordered(plain.free_symbols - decimals), start=2)
    point = {symbol: stride * k for k, symbol in others} | {N: 1009}
    point |= {decimal: decimal.value for decimal in decimals}
    middle = plain.evalf(30, subs=point)
    width = sum(
        max(
            _size(plain.evalf(30, subs=point | {d: d.value + side * d.step / 2}) - middle)
            for side in (-1, 1)
        )
        for d in decimals
    )
    return width / _size(middle) if 0 < _size(middle) < S.Infinity else S.Infinity


def _size(number: Expr) -> Expr:
    return abs(number) if number.is_number and number.is_finite else S.Infinity

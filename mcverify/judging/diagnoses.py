"""What went wrong: each slip is made on purpose to the true value, and compared with the claim."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

from sympy import Expr, Rational, S, pi, sqrt

from derivations import operators as op
from derivations.chains import stationary
from derivations.derive import derive, series
from derivations.forms import is_unwieldy, tidy
from derivations.inequalities import is_constant
from derivations.model import Model
from derivations.operators import N, Rounded
from derivations.outcomes import NoMethodError, NoMomentError, Remark
from mcverify.judging.equations import Comparison
from mcverify.judging.findings import as_typed
from mcverify.judging.orders import series_of, term
from mcverify.notation import to_text

_USUAL_FACTORS = (S(2), S(3), S(4), S(6), S(10), S(100), sqrt(2), pi, 2 * pi, sqrt(2 * pi))
_SIMPLE = 24
"""The largest numerator or denominator of a factor that counts as simple."""

Slips = Iterator[tuple[Expr, str]]


@dataclass(frozen=True)
class Mismatch:
    """A true value and a wrong one, and the quantity that both were meant to be."""

    subject: Expr
    true: Expr
    claimed: Expr
    compare: Comparison
    leading: bool
    """Whether the two are terms of a series, and not whole values."""

    @property
    def size(self) -> Expr:
        """N, or its value where that has been put in."""
        return N if self.leading or self.compare.model.size is None else S(self.compare.model.size)

    @property
    def constant(self) -> str:
        """The factor of the claimed value that does not depend on N."""
        return to_text(_constant_and_power(self.claimed)[0])

    def value_of(self, quantity: Expr, model: Model | None = None) -> Expr:
        """Another quantity, in the same form as the true value."""
        return (series if self.leading else derive)(quantity, model or self.compare.model).value

    def with_errors_by(self, formula: type[op.Functional]) -> Expr:
        """The subject, with the errors of its estimators taken from an approximate formula."""
        swaps = {
            node: formula(node.args[0]) ** (1 if isinstance(node, op.Error) else 2)
            for node in self.subject.atoms(op.Error, op.Variance, op.MeanSquareError)
            if len(node.args[0].atoms(op.Statistic)) > 1
        }
        if not swaps:
            raise NoMethodError("it is no error of a function of several means")
        return self.value_of(self.subject.xreplace(swaps))


def _constant_and_power(value: Expr) -> tuple[Expr, Expr]:
    return value.as_independent(N, as_Add=False)


def _independent_draws(m: Mismatch) -> Slips:
    model = m.compare.model
    if (single := stationary(model, m.subject)) != model:
        yield (
            m.value_of(m.subject, single),
            "this is the result for independent draws; along a chain "
            "the variance of a mean is larger by the factor 2 tau_int",
        )


def _no_covariance(m: Mismatch) -> Slips:
    message = "the covariance is left out: this treats means of the same draws as independent"
    yield m.true.replace(op.Covariance, lambda *_: S.Zero), message
    yield m.with_errors_by(op.IndependentError), message


def _worst_error(m: Mismatch) -> Slips:
    yield (
        m.with_errors_by(op.WorstError),
        "this is the worst-error formula, which adds errors linearly and is only an upper bound",
    )


def _has_several_orders(m: Mismatch) -> bool:
    return m.size != N or m.true.as_independent(N, as_Add=False)[1].as_base_exp()[0] not in (N, 1)


def _leading_only(m: Mismatch) -> Slips:
    found = (
        series_of(m.subject, m.compare.model) if not m.leading and _has_several_orders(m) else None
    )
    for power, _ in found.terms if found else ():
        truncated = series(m.subject, m.compare.model, power).value.xreplace({N: m.size})
        yield truncated, "this holds only for large N: the exact result has further terms"


def _n_minus_one(m: Mismatch) -> Slips:
    if m.size != N and m.subject.has(op.Integration, op.LawAt):
        return
    for power in (1, -1, S.Half, -S.Half):
        factor = to_text(((N - 1) / N) ** power)
        message = f"N and N - 1 are mixed up: this is {factor} times the right value"
        yield m.true * (1 - 1 / m.size) ** power, message
    yield m.true.xreplace({N: N - 1}), "it has N - 1 where N is needed"
    yield m.true.xreplace({N: N + 1}), "it has N where N - 1 is needed"
    yield m.true.subs(N - 1, N), "it has N where N - 1 is needed"


def _sign(m: Mismatch) -> Slips:
    yield -m.true, "the sign is wrong"


def _square_root(m: Mismatch) -> Slips:
    constant, power = _constant_and_power(m.true)
    if power != 1:
        yield sqrt(constant) * power, f"{m.constant} is the square root of the right constant"
    yield sqrt(m.true), "this is the square root of the right value, as an error is of a variance"


def _squared(m: Mismatch) -> Slips:
    constant, power = _constant_and_power(m.true)
    if power != 1:
        yield constant**2 * power, f"{m.constant} is the square of the right constant"
    yield m.true**2, "this is the square of the right value, as a variance is of an error"


def _relative(m: Mismatch) -> Slips:
    powers = {
        op.Bias: 1,
        op.Error: 1,
        op.IndependentError: 1,
        op.WorstError: 1,
        op.Variance: 2,
        op.MeanSquareError: 2,
    }
    for node in m.subject.atoms(*powers):
        if op.uses_sample(node.args[0]):
            scale = derive(op.Limit(node.args[0]), m.compare.model).value ** powers[type(node)]
            if scale != 0:
                yield (
                    m.true / scale,
                    "this is relative to the estimated value, and the absolute figure is needed",
                )
                yield (
                    m.true * scale,
                    "this is the absolute figure, and it should be relative to the estimated value",
                )


def _power_of_n(m: Mismatch) -> Slips:
    for power in (1, -1, S.Half, -S.Half, 2, -2):
        yield (
            m.true * m.size**power,
            f"the power of N is wrong: this is {to_text(N**power)} times the right value",
        )


def _factor(m: Mismatch) -> Slips:
    factors = [factor**side for factor in _USUAL_FACTORS for side in (1, -1)]
    if not m.claimed.has(Rounded) and m.true != 0 and m.claimed.count_ops() < 60:
        ratio = tidy(m.claimed / m.true)
        if (
            is_constant(ratio)
            and (ratio**2).is_Rational
            and 0 < max((ratio**2).p, (ratio**2).q) <= _SIMPLE**2
        ):
            factors.insert(0, ratio)
    for factor in factors:
        if factor != 0:
            yield factor * m.true, f"this is {to_text(factor)} times the right value"


_SLIPS: dict[str, Callable[[Mismatch], Slips]] = {
    "no-autocorrelation": _independent_draws,
    "no-covariance": _no_covariance,
    "worst-error": _worst_error,
    "leading-only": _leading_only,
    "n-minus-one": _n_minus_one,
    "sign": _sign,
    "square-root": _square_root,
    "squared": _squared,
    "relative": _relative,
}
_VAGUER_SLIPS: dict[str, Callable[[Mismatch], Slips]] = {
    "power-of-n": _power_of_n,
    "factor": _factor,
}
"""Tried only when nothing more telling fits."""


def diagnose(mismatch: Mismatch) -> tuple[Remark, ...]:
    """The slips that would turn the true value into the claimed one."""
    mismatch = replace(mismatch, compare=replace(mismatch.compare, tolerance=None))
    found = [*_fitting(_SLIPS, mismatch), *_last_digit(mismatch)]
    return tuple(found or _fitting(_VAGUER_SLIPS, mismatch) or _wrong_order(mismatch))


def _fitting(slips: dict[str, Callable[[Mismatch], Slips]], m: Mismatch) -> list[Remark]:
    found = []
    for code, slip in slips.items():
        with suppress(NoMethodError, NoMomentError):
            for value, message in slip(m):
                if value != m.true and m.compare.agree(value, m.claimed):
                    found.append(Remark(code, message))
                    break
    return found


def _last_digit(m: Mismatch) -> list[Remark]:
    """A near miss: one unit in the last place, or a few if there are many places."""
    for figure in sorted(m.claimed.atoms(Rounded), key=str):
        reach = 0 if figure.figures < 2 else 1 if figure.figures < 4 else 9
        typed = Decimal(figure.digits)
        for units in (side * k for k in range(1, reach + 1) for side in (1, -1)):
            digits = str(typed + units * Decimal(1).scaleb(int(typed.as_tuple().exponent)))
            if not digits.startswith("-") and m.compare.agree(
                m.true, m.claimed.xreplace({figure: Rounded.typed(digits, -1)})
            ):
                return [
                    Remark(
                        "last-digit", f"the last digit is off: {figure.digits} should be {digits}"
                    )
                ]
    return []


def _wrong_order(m: Mismatch) -> list[Remark]:
    if not (m.true.has(N) or m.claimed.has(N)) or is_unwieldy(m.claimed):
        return []
    with suppress(NoMethodError, NoMomentError):
        true, claimed = (
            series_of(as_typed(side), m.compare.model).terms for side in (m.true, m.claimed)
        )
        if true and claimed and true[0][0] != claimed[0][0]:
            right, wrong = (to_text(term(Rational(side[0][0]), S.One)) for side in (true, claimed))
            return [
                Remark(
                    "power-of-n",
                    f"wrong order: for large N it goes as {wrong}, and should as {right}",
                )
            ]
    return []

"""Whether two quoted values differ by more than chance, and whether their error bars do."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal

from mcverify.analysis.display import Rows, aligned, html_table
from mcverify.analysis.records import ColumnSummary, Estimate
from mcverify.errors import InputError
from mcverify.uncertainty import read_with_error, with_error
from numerics import significance

Quoted = str | tuple[float, float] | ColumnSummary | Estimate

LEVEL = 0.05
"""A smaller Q is called significant."""
_MEANING = "Q is the probability that chance alone gives a discrepancy at least as large."


@dataclass(frozen=True)
class Comparison:
    """The Q of each test: the probability of so large a discrepancy by chance, in either sense."""

    values: tuple[float, float]
    errors: tuple[float, float]
    sizes: tuple[int, int] | None
    difference: float
    error: float
    """That of the difference, for independent values."""
    gaussian: float
    student: float | None = None
    """It needs the sizes, and assumes that the data behind both values have one variance."""
    f_test: float | None = None
    """It needs the sizes, and tests that assumption."""

    def as_json(self) -> dict[str, object]:
        """The object that ``mcverify compare --json`` prints."""
        return {"format": 1, **asdict(self)}

    def __str__(self) -> str:
        return f"{self._heading()}\n\n{aligned(self._rows())}\n\n{self._footing()}"

    def _repr_html_(self) -> str:
        return f"<p>{self._heading()}</p>{html_table(self._rows())}<p>{self._footing()}</p>"

    def _heading(self) -> str:
        first, second = map(with_error, self.values, self.errors)
        difference = with_error(self.difference, self.error)
        sigmas = abs(self.difference) / self.error
        return f"{first} and {second} differ by {difference}, which is {sigmas:.3g} sigma."

    def _rows(self) -> Rows:
        tests = [
            ("Gaussian difference test", self.gaussian, "values"),
            ("Student difference test", self.student, "values"),
            ("F test", self.f_test, "variances of the data"),
        ]
        return [
            (name, f"Q = {q:#.2g}" if q else "Q < 1e-300", _reading(q, subject))
            for name, q, subject in tests
            if q is not None
        ]

    def _footing(self) -> str:
        if self.sizes is None:
            return f"{_MEANING}\nThe Student and F tests need the numbers of data: --sizes M N."
        unequal = self.f_test is not None and self.f_test < LEVEL
        return _MEANING + "\nThe Student test assumes equal variances, so distrust it." * unequal


def _reading(q: float, subject: str) -> str:
    return f"the {subject} {'differ' if q < LEVEL else 'are consistent'} at the {LEVEL:.0%} level"


def compare(a: Quoted, b: Quoted, sizes: Sequence[int] | None = None) -> Comparison:
    """Test two independent values, such as ``"1.00(5)"`` or ``(1.0, 0.05)``, against each other.

    `sizes` are the numbers of independent data, or of blocks, behind the two error bars.

    >>> result = compare("1.00(5)", "1.20(5)", sizes=(16, 4))
    >>> round(result.gaussian, 4), round(result.student, 3)
    (0.0047, 0.072)
    """
    (first, first_error), (second, second_error) = _exact(a), _exact(b)
    values, errors = (float(first), float(second)), (float(first_error), float(second_error))
    difference, counts = float(first - second), _counts(sizes)
    if not all(map(math.isfinite, (*values, difference, math.hypot(*errors)))):
        raise InputError("the values and their errors must be finite floating-point numbers")
    try:
        tests = [significance.gaussian_difference(difference, errors)]
        if counts:
            tests.append(significance.student_difference(difference, errors, counts))
            tests.append(significance.variance_ratio(errors, counts))
    except (ValueError, OverflowError) as error:
        raise InputError(str(error)) from None
    return Comparison(values, errors, counts, difference, math.hypot(*errors), *tests)


def _exact(quoted: Quoted) -> tuple[Decimal, Decimal]:
    match quoted:
        case str():
            try:
                return read_with_error(f"{Decimal(quoted)}+-0")  # An exact value.
            except (ArithmeticError, InputError):
                return read_with_error(quoted)
        case int() | float():
            return _exact((quoted, 0))
        case ColumnSummary(mean=value, error=error) | Estimate(estimate=value, error=error):
            return _exact((value, math.nan if error is None else error))
    try:
        value, error = map(float, quoted)
    except (TypeError, ValueError):
        raise InputError(f"{quoted!r} is not a value with an error, such as (1.0, 0.05)") from None
    if not math.isfinite(value + error):
        raise InputError(f"{value} with the error {error} is not finite")
    return Decimal(value), Decimal(error)


def _counts(sizes: Sequence[int] | None) -> tuple[int, int] | None:
    if sizes is None:
        return None
    try:
        first, second = map(operator.index, sizes)
    except (TypeError, ValueError):
        raise InputError(f"the sizes must be two whole numbers, not {sizes!r}") from None
    return first, second

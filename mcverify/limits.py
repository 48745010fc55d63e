"""The limits on input. They lie well above real use, and past them nothing is computed."""

from __future__ import annotations

from mcverify.errors import InputError

FORMULA_LENGTH = 20_000
"""Characters in one claim, answer or given line."""
NESTING = 60
"""Levels of brackets, powers and signs in a formula, and of definitions that use each other."""
EXPANDED_SIZE = 20_000
"""Symbols, numbers and operations in a formula once its definitions are put in."""
GIVEN_LINES = 500
"""Given lines for one entry."""
DIGITS = 3_000
"""Digits of any number that is typed, or that arithmetic on typed numbers gives."""
DIGITS_AT_SIZE = 10_000_000
"""Digits of a power or a factorial once a given N is put in."""
ROOT_DIGITS = 300
"""Digits of a number under a root, which SymPy tries to factorise."""
POWER = 1_000
"""Size of a numeric exponent, and of a numeric argument of `Gamma` and its kin."""
SHAPE = 10**7
"""Size of a numeric shape in `GammaP` and `BetaI`."""
MOMENT_ORDER = 60
"""Order of a moment or cumulant of an estimator."""
DERIVATIVE_ORDER = 60
"""Order of a derivative of a function."""
SERIES_ORDER = 20
"""Highest power of 1/N in a series."""
GRID_STEPS = 10**7
"""Intervals of a trapezoid or Simpson rule."""
SAMPLE_SIZE = 10**15
"""A given value of N."""
STATES = 30
"""States of a finite chain."""
READING_CALLS = 700_000
"""Function calls that reading one formula may take: the net under all the limits above."""
FILE_BYTES = 1_000_000
"""Size of a claim or exercise file."""
TEXT_BYTES = 50_000_000
"""Size of any other text file that is read whole, such as a table of answers."""


class LimitError(InputError):
    """Input that is past one of the limits."""


def check_series_order(order: int | None) -> None:
    """Refuse an order of a series in 1/N that is negative or past the limit.

    >>> check_series_order(99)
    Traceback (most recent call last):
    mcverify.limits.LimitError: the order of a series is a whole number between 0 and 20
    """
    if order is not None and order not in range(SERIES_ORDER + 1):
        raise LimitError(f"the order of a series is a whole number between 0 and {SERIES_ORDER}")

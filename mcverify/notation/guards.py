"""Whatever goes wrong inside SymPy while reading becomes an error at a place in the input."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from mpmath.libmp import NoConvergence

from derivations.effort import attempt
from mcverify import limits
from mcverify.errors import InputError
from mcverify.limits import LimitError
from mcverify.notation.grammar import parser
from mcverify.notation.source import Source

T = TypeVar("T")

_OBJECTIONS = (
    ArithmeticError,
    LookupError,
    NoConvergence,
    NotImplementedError,
    TypeError,
    ValueError,
)
"""How SymPy and mpmath say that they cannot form something, such as the maximum of I and 1."""


@contextmanager
def blamed_on(source: Source, offset: int) -> Iterator[None]:
    """Turn an objection into an `InputError` at `offset`."""
    try:
        yield
    except InputError:
        raise
    except OverflowError as error:
        raise source.error(str(error), offset, LimitError) from None
    except _OBJECTIONS as error:
        reason = str(error).strip().partition("\n")[0][:100]
        raise source.error(f"this has no value: {reason}".removesuffix(": "), offset) from None


def within_limits(task: Callable[[], T], source: Source) -> T:
    """The result of a piece of reading, which is stopped if it outgrows every other limit."""
    parser()  # building it is not the input's doing, so it is not counted
    try:
        with blamed_on(source, 0):
            result = attempt(task, limits.READING_CALLS)
    except RecursionError:
        raise source.error("written out, this is nested too deep", 0, LimitError) from None
    if result is None:
        raise source.error("this is too intricate to read; split it up", 0, LimitError)
    return result

"""A cap on the work that an attempt may take, for SymPy routines that can run for ever.

Work is counted in Python function calls and not in seconds, so the outcome does not depend on
the speed or the load of the machine, and the cap needs no signal and no thread.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextvars import ContextVar
from inspect import CO_GENERATOR
from types import CodeType, FrameType
from typing import TypeVar

T = TypeVar("T")

QUICK = 300_000
"""Calls that SymPy makes in roughly a quarter of a second."""


class _Exhausted(BaseException):
    """Not an `Exception`, which SymPy would catch and carry on from."""


class _OverdrawnError(Exception):
    """A task has spent its ration."""


def _may_be_cleanup(code: CodeType) -> bool:
    """Python swallows an exception in a finaliser or a closing generator, and stops tracing."""
    return bool(code.co_flags & CO_GENERATOR) or code.co_name in ("__del__", "_remove", "remove")


def attempt(task: Callable[[], T], calls: int = QUICK) -> T | None:
    """The result of `task`, or None if it makes more than `calls` function calls.

    >>> attempt(lambda: sum(map(lambda k: k, range(10))), calls=100)
    45
    >>> attempt(lambda: sum(map(lambda k: k, range(1000))), calls=100) is None
    True
    """
    left = calls

    def count(frame: FrameType, *_: object) -> None:
        nonlocal left
        left -= 1
        if left < 0 and not _may_be_cleanup(frame.f_code):
            raise _Exhausted

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        return task()
    except _Exhausted:
        return None
    finally:
        sys.settrace(previous)


_ration: ContextVar[list[int] | None] = ContextVar("ration", default=None)


def rationed(task: Callable[[], T], units: int) -> T | None:
    """The result of `task`, or None if it calls `spend` for more than `units`.

    This suits our own loops. It costs no tracing, and no cache of SymPy's changes the count.

    >>> rationed(lambda: [spend(4) for _ in range(3)], units=10) is None
    True
    """
    token = _ration.set([units])
    try:
        return task()
    except _OverdrawnError:
        return None
    finally:
        _ration.reset(token)


def spend(units: int) -> None:
    """Count work against the ration of the task in hand, if it has one."""
    if (left := _ration.get()) is not None:
        left[0] -= units
        if left[0] < 0:
            raise _OverdrawnError

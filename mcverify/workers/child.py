"""The life of a worker process: take a job, send back its values, and end with the parent."""

from __future__ import annotations

import faulthandler
import gc
import itertools
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Generator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from dataclasses import replace
from pkgutil import resolve_name
from queue import SimpleQueue
from typing import Any

from mcverify import notation
from mcverify.errors import InputError
from mcverify.workers.messages import (
    OUT_OF_MEMORY,
    Allowance,
    Kind,
    Message,
    internal_error,
    read_all,
)

MEMORY = 2 * 2**30
"""The bytes of data that a worker may hold, besides the stacks of its threads."""

_STACK = 16 * 2**20
_GRACE = 5.0
_LONGEST_WATCH = 1e6


class _Parent(Executor):
    """The worker's end of the pipes. As an executor, it stands for the parent's own."""

    def __init__(self) -> None:
        self.jobs: SimpleQueue[Message] = SimpleQueue()
        self._incoming = os.fdopen(os.dup(0), "rb")
        self._outgoing = os.fdopen(os.dup(1), "wb")
        self._lock = threading.Lock()
        self._numbers = itertools.count()
        self._calls: dict[int, Future[Any]] = {}
        self._null = os.open(os.devnull, os.O_RDWR)
        # A stray print or input must not touch the messages.
        os.dup2(self._null, 0)
        os.dup2(2, 1)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, kind: Kind, body: object = None, number: int = 0) -> None:
        """Send one message, from any thread."""
        message = Message.of(kind, body, number)
        with self._lock:
            message.write(self._outgoing)

    def start_clock(self, seconds: float) -> None:
        """Have the parent stop this job after `seconds`, and stop soon after if it does not."""
        # This watchdog is written in C, so it fires even in a loop that holds the interpreter.
        watch = min(seconds + _GRACE, _LONGEST_WATCH)
        faulthandler.dump_traceback_later(watch, exit=True, file=self._null)
        self.send(Kind.CLOCK, seconds)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Have the parent's executor make the call."""
        number = next(self._numbers)
        future = self._calls[number] = Future()
        self.send(Kind.SUBMIT, (fn, args, kwargs), number)
        return future

    def _listen(self) -> None:
        try:
            for message in read_all(self._incoming):
                if message.kind is Kind.JOB:
                    self.jobs.put(message)
                else:
                    self._settle(self._calls.pop(message.number), *message.open())
        finally:
            os._exit(0)

    @staticmethod
    def _settle(future: Future[Any], result: object, error: BaseException | None) -> None:
        with suppress(InvalidStateError):  # the job has cancelled the call
            if error is None:
                future.set_result(result)
            else:
                future.set_exception(error)


def serve() -> None:
    """Run the jobs that arrive on standard input, until it closes."""
    parent = _Parent()
    _confine()
    _preload()
    while True:
        ending = _attempt(parent.jobs.get(), parent)
        faulthandler.cancel_dump_traceback_later()
        parent.send(*ending)


def _preload() -> None:
    """Load SymPy and the grammar, and spare the garbage collector ever looking through them."""
    gc.disable()
    with suppress(Exception):  # the first job meets the same error, and reports it
        notation.read_given("a > 0")
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)  # Algebra makes many objects, and hardly any cycles.
    gc.enable()


def _attempt(order: Message, parent: _Parent) -> tuple[Kind, object]:
    try:
        _run(order, parent)
    except InputError as error:
        return Kind.REFUSED, error
    except MemoryError:
        return Kind.DONE, OUT_OF_MEMORY
    except Exception as error:
        traceback.print_exc()
        return Kind.DONE, internal_error(error)
    return Kind.DONE, None


def _run(order: Message, parent: _Parent) -> None:
    function, job, settings, has_executor = order.open()
    if isinstance(function, str):
        function = resolve_name(function)
    parent.start_clock(settings.timeout)
    result = function(job, replace(settings, executor=parent) if has_executor else settings)
    for value in result if isinstance(result, Generator) else [result]:
        if isinstance(value, Allowance):
            parent.start_clock(value.seconds)
        else:
            parent.send(Kind.VALUE, value)


def _confine() -> None:
    """Cap the memory, and have the kernel end this process with its parent. Only Linux can."""
    if sys.platform == "linux":
        import resource

        cap = MEMORY + _STACK * (os.cpu_count() or 1)
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY or soft > cap:
            resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            set_parent_death_signal = 1
            ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))

"""Share jobs among the workers, watch the clock, and keep idle workers for the next call."""

from __future__ import annotations

import atexit
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from mcverify.errors import InputError
from mcverify.settings import Settings
from mcverify.workers.messages import OUT_OF_MEMORY, Kind, Message, internal_error
from mcverify.workers.process import Event, Worker

_START_UP = 120.0
"""Seconds in which a worker must have imported what a job needs."""

_TICK = 0.05
"""The longest wait between looks at the clock. Windows sees Ctrl-C only between waits."""

_OUT_OF_TIME = "out of time"

_idle: deque[Worker] = deque()


@dataclass(frozen=True)
class Outcome:
    """The values that a job gave, and the reason if it did not run to its end."""

    values: tuple[Any, ...] = ()
    failure: str | None = None

    @property
    def value(self) -> Any:
        """The last value, or None."""
        return self.values[-1] if self.values else None

    @property
    def out_of_time(self) -> bool:
        """Whether the time limit stopped the job."""
        return (self.failure or "").startswith(_OUT_OF_TIME)


def run_jobs(
    function: Callable[[Any, Settings], object] | str,
    jobs: Iterable[Any],
    settings: Settings,
    on_done: Callable[[int, Outcome], None] | None = None,
) -> list[Outcome]:
    """Call ``function(job, settings)`` for each job in a worker, and give the outcomes in order.

    `function` may be named, as ``"module:function"``, to spare this process its imports. If it
    is a generator, what it has yielded is kept even if it then fails. Its settings hold its
    share of the cores, and an executor that forwards to the caller's, if there is one.

    `on_done` gets each job's index and outcome as it ends. An `InputError` stops the run; that of
    the earliest job is raised.
    """
    return _Run(function, list(jobs), settings, on_done).complete()


def warm_up(settings: Settings, jobs: int = 1) -> None:
    """Start the workers that so many jobs will need, to import SymPy while the caller does."""
    for _ in range(min(jobs, _cores(settings)) - len(_idle)):
        _idle.append(Worker())


def _cores(settings: Settings) -> int:
    if settings.workers:
        return settings.workers
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _hire() -> Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).is_alive:
            worker.kill()
        return worker
    return Worker()


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().kill()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@dataclass
class _Task:
    """A job that a worker is running."""

    index: int
    deadline: float
    overdue: str = "the worker process did not start"
    values: list[Message] = field(default_factory=list)
    calls: set[Future[Any]] = field(default_factory=set)


@dataclass
class _Run:
    """The state of one call of `run_jobs`."""

    function: object
    jobs: Sequence[object]
    settings: Settings
    on_done: Callable[[int, Outcome], None] | None
    started: int = 0
    events: SimpleQueue[Event] = field(default_factory=SimpleQueue)
    running: dict[Worker, _Task] = field(default_factory=dict)
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    refusals: dict[int, InputError] = field(default_factory=dict)

    def complete(self) -> list[Outcome]:
        try:
            self._fill()
            while any(self._matters(task.index) for task in self.running.values()):
                self._step()
        finally:
            for worker in list(self.running):
                self._release(worker, reusable=False)
        if self.refusals:
            raise self.refusals[min(self.refusals)]
        return [self.outcomes[index] for index in range(len(self.jobs))]

    def _matters(self, index: int) -> bool:
        return all(index < refused for refused in self.refusals)

    def _fill(self) -> None:
        """Give every free core a job."""
        cores = _cores(self.settings)
        while self.started < len(self.jobs) and len(self.running) < cores and not self.refusals:
            self._start(self.started)
            self.started += 1

    def _start(self, index: int) -> None:
        threads = max(1, _cores(self.settings) // (len(self.jobs) - len(self.outcomes)))
        share = replace(self.settings, workers=threads, executor=None)
        order = (self.function, self.jobs[index], share, self.settings.executor is not None)
        message = Message.of(Kind.JOB, order)
        worker = _hire()
        self.running[worker] = _Task(index, time.monotonic() + _START_UP)
        worker.events = self.events
        worker.send(message)
        if not worker.is_alive:  # its farewell may have gone to an earlier queue
            self.events.put(Event(worker, Message.of(Kind.GONE), time.monotonic()))

    def _step(self) -> None:
        # A job is late only if it was so when the message came, however long that has waited.
        try:
            worker, message, now = self.events.get(timeout=_TICK)
        except Empty:
            now = time.monotonic() - _TICK
        else:
            if worker in self.running:
                self._receive(worker, message, now)
        for worker, task in list(self.running.items()):
            if task.deadline < now:
                self._finish(worker, task.overdue, reusable=False)

    def _receive(self, worker: Worker, message: Message, now: float) -> None:
        task = self.running[worker]
        match message.kind:
            case Kind.CLOCK:
                task.deadline = now + message.open()
                task.overdue = f"{_OUT_OF_TIME} after {message.open():g} s"
            case Kind.VALUE:
                task.values.append(message)
            case Kind.SUBMIT:
                self._submit(worker, message)
            case Kind.DONE:
                self._finish(worker, message.open(), reusable=message.open() != OUT_OF_MEMORY)
            case Kind.REFUSED:
                self.refusals[task.index] = message.open()
                self._release(worker, reusable=True)
            case Kind.GONE:
                self._finish(worker, "the worker process died", reusable=False)

    def _submit(self, worker: Worker, message: Message) -> None:
        """Hand a job's call to the caller's executor, which cannot itself be sent anywhere."""
        assert self.settings.executor is not None
        function, args, kwargs = message.open()
        future = self.settings.executor.submit(function, *args, **kwargs)
        calls = self.running[worker].calls
        calls.add(future)
        future.add_done_callback(calls.discard)
        future.add_done_callback(partial(_reply, worker, message.number))

    def _release(self, worker: Worker, *, reusable: bool) -> _Task:
        if not reusable:
            worker.kill()
        task = self.running.pop(worker)
        for call in task.calls.copy():
            call.cancel()
        if reusable:
            _idle.append(worker)
        return task

    def _finish(self, worker: Worker, failure: str | None, *, reusable: bool) -> None:
        task = self._release(worker, reusable=reusable)
        try:
            outcome = Outcome(tuple(value.open() for value in task.values), failure)
        except Exception as error:
            outcome = Outcome((), internal_error(error))
        self.outcomes[task.index] = outcome
        self._fill()
        if self.on_done:
            self.on_done(task.index, outcome)


def _reply(worker: Worker, number: int, future: Future[Any]) -> None:
    try:
        message = Message.of(Kind.REPLY, (future.result(), None), number)
    except Exception as error:
        failure = RuntimeError(f"the executor failed with {error!r}")
        message = Message.of(Kind.REPLY, (None, failure), number)
    worker.send(message)

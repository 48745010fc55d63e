"""Share jobs among the workers, watch the clock, and keep idle workers for the next call."""

from __future__ import annotations

import atexit
import os
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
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

_idle: deque[Worker] = deque()


@dataclass(frozen=True)
class Outcome:
    """The last value that a job gave, if any, and the reason if it did not run to its end."""

    value: Any = None
    failure: str | None = None


def run_jobs(
    function: Callable[[Any, Settings], object] | str,
    jobs: Iterable[Any],
    settings: Settings,
    on_done: Callable[[int, Outcome], None] | None = None,
    *,
    group: Callable[[Any], Hashable] | None = None,
) -> list[Outcome]:
    """Call ``function(job, settings)`` for each job in a worker, and give the outcomes in order.

    `function` may be named, as ``"module:function"``, to spare this process its imports. If it
    is a generator, its last value is kept even when it then fails. The settings that it gets hold
    its share of the cores, and an executor that forwards to the caller's, if there is one.

    Jobs of one `group` go to the same worker, and so to the same caches, while there is other
    work. `on_done` gets each job's index and outcome as it ends. An `InputError` stops the run;
    that of the earliest job is raised.
    """
    jobs = list(jobs)
    groups: dict[Hashable, deque[int]] = {}
    for index, job in enumerate(jobs):
        groups.setdefault(group(job) if group else index, deque()).append(index)
    return _Run(function, jobs, settings, on_done, deque(groups.values())).complete()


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
    group: deque[int]
    deadline: float
    overdue: str = "the worker process did not start"
    value: Message | None = None
    calls: set[Future[Any]] = field(default_factory=set)


@dataclass
class _Run:
    """The state of one call of `run_jobs`."""

    function: object
    jobs: Sequence[object]
    settings: Settings
    on_done: Callable[[int, Outcome], None] | None
    groups: deque[deque[int]]
    events: SimpleQueue[Event] = field(default_factory=SimpleQueue)
    running: dict[Worker, _Task] = field(default_factory=dict)
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    refusals: dict[int, InputError] = field(default_factory=dict)

    def complete(self) -> list[Outcome]:
        try:
            self._fill(deque())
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

    def _fill(self, preferred: deque[int]) -> None:
        """Give every free core a job: of this group, else of a new one, else of the longest."""
        while len(self.running) < _cores(self.settings) and not self.refusals:
            if not preferred and self.groups:
                preferred = self.groups.popleft()
            group = preferred or max(
                (task.group for task in self.running.values()), key=len, default=preferred
            )
            if not group:
                return
            self._start(group)
            preferred = deque()

    def _start(self, group: deque[int]) -> None:
        index = group.popleft()
        threads = max(1, _cores(self.settings) // (len(self.jobs) - len(self.outcomes)))
        share = replace(self.settings, workers=threads, executor=None)
        order = (self.function, self.jobs[index], share, self.settings.executor is not None)
        message = Message.of(Kind.JOB, order)
        worker = _hire()
        self.running[worker] = _Task(index, group, time.monotonic() + _START_UP)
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
                task.overdue = f"out of time after {message.open():g} s"
            case Kind.VALUE:
                task.value = message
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
            outcome = Outcome(task.value and task.value.open(), failure)
        except Exception as error:
            outcome = Outcome(None, internal_error(error))
        self.outcomes[task.index] = outcome
        self._fill(task.group)
        if self.on_done:
            self.on_done(task.index, outcome)


def _reply(worker: Worker, number: int, future: Future[Any]) -> None:
    try:
        message = Message.of(Kind.REPLY, (future.result(), None), number)
    except Exception as error:
        failure = RuntimeError(f"the executor failed with {error!r}")
        message = Message.of(Kind.REPLY, (None, failure), number)
    worker.send(message)

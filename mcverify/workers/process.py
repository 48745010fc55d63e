"""One worker process, as its parent sees it."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, NamedTuple, cast

from mcverify.workers.messages import Kind, Message, read_all

_BOOT = "import sys; sys.path[:0] = sys.argv[1:]; import mcverify.workers.child as c; c.serve()"

_ENVIRONMENT = {
    # The order of sets, and that of the sums in linear algebra, must not vary between runs.
    "PYTHONHASHSEED": "0",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # A caller who turns warnings into errors must get the same verdicts.
    "PYTHONWARNINGS": "",
}


class Event(NamedTuple):
    """A message from a worker, and the time at which it came."""

    worker: Worker
    message: Message
    time: float


class Worker:
    """A subprocess, with a thread for each pipe so that the caller never waits on one."""

    def __init__(self) -> None:
        self.events: SimpleQueue[Event] = SimpleQueue()
        """Where its messages go; whoever gives it a job puts their own queue here."""
        self._outbox: SimpleQueue[Message | None] = SimpleQueue()
        launched: Future[subprocess.Popen[bytes]] = Future()
        threading.Thread(target=self._launch_and_write, args=[launched], daemon=True).start()
        self._process = launched.result()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        """Whether the process is running."""
        return self._process.poll() is None

    def send(self, message: Message) -> None:
        """Queue a message for the process."""
        self._outbox.put(message)

    def kill(self) -> None:
        """End the process, whatever it is doing."""
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)

    def _launch_and_write(self, launched: Future[subprocess.Popen[bytes]]) -> None:
        # Linux ends the worker with the thread that launched it, so that has to be this one.
        try:
            process = _launch()
        except Exception as error:
            launched.set_exception(error)
            return
        launched.set_result(process)
        with suppress(OSError), cast(IO[bytes], process.stdin) as pipe:
            while message := self._outbox.get():
                message.write(pipe)

    def _read(self) -> None:
        with cast(IO[bytes], self._process.stdout) as pipe:
            for message in read_all(pipe):
                self.events.put(Event(self, message, time.monotonic()))
        self._process.wait()
        self.events.put(Event(self, Message.of(Kind.GONE), time.monotonic()))


def _launch() -> subprocess.Popen[bytes]:
    # A group of its own keeps Ctrl-C from the worker: the parent decides what stops.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT, *_search_path()],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if os.environ.get("MCVERIFY_DEBUG") else subprocess.DEVNULL,
        env=os.environ | _ENVIRONMENT,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _search_path() -> list[str]:
    """The parent's module path without the user's own folders, where a random.py may lie."""
    main = sys.modules.get("__main__")
    # A module run with -m, such as Jupyter's launcher, may lie among the libraries.
    script = None if getattr(main, "__spec__", None) else getattr(main, "__file__", None)
    private = {Path.cwd(), Path(script or "script").resolve().parent}
    home = Path(__file__).parents[2].resolve()
    folders = [Path(entry).resolve() for entry in sys.path]
    kept = [folder for folder in folders if folder == home or folder not in private]
    return [str(folder) for folder in (kept if home in kept else [*kept, home])]

"""What a worker and its parent say to each other.

A message is a kind, a number and a body. The body is pickled on its own, so that the threads
that serve the pipes import nothing, and a body that cannot be opened spoils no other message.
"""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import IO, Any, NamedTuple

OUT_OF_MEMORY = "out of memory"


class Kind(Enum):
    """What a message means, and what its body is."""

    JOB = auto()
    """To the worker: a function, its job, the settings, and whether there is an executor."""
    CLOCK = auto()
    """The job has this many seconds from now."""
    VALUE = auto()
    """A value that the job has yielded or returned."""
    DONE = auto()
    """The job has ended: None, or the reason that it failed."""
    REFUSED = auto()
    """The job has raised this `InputError`."""
    GONE = auto()
    """The worker has died."""
    SUBMIT = auto()
    """A numbered call for the parent's executor."""
    REPLY = auto()
    """To the worker: the result and the exception of a numbered call."""


class Message(NamedTuple):
    """One message, with its body still pickled."""

    kind: Kind
    number: int
    sealed: bytes

    @classmethod
    def of(cls, kind: Kind, body: object = None, number: int = 0) -> Message:
        """The message that carries `body`."""
        return cls(kind, number, pickle.dumps(body, pickle.HIGHEST_PROTOCOL))

    def open(self) -> Any:
        """The body."""
        return pickle.loads(self.sealed)

    def write(self, pipe: IO[bytes]) -> None:
        """Send the message at once."""
        pipe.write(pickle.dumps(self, pickle.HIGHEST_PROTOCOL))
        pipe.flush()


def read_all(pipe: IO[bytes]) -> Iterator[Message]:
    """The messages from `pipe`, until its other end closes."""
    try:
        while True:
            yield pickle.load(pipe)
    except (EOFError, OSError, pickle.UnpicklingError):
        return


def internal_error(error: Exception) -> str:
    """The reason to give for an exception that nothing expected."""
    return f"internal error ({type(error).__name__}: {' '.join(str(error).split())[:200]})"


@dataclass(frozen=True)
class Allowance:
    """A job yields this to have its time limit start again, at `seconds`."""

    seconds: float

"""Jobs that behave well or badly, for the tests of the workers."""

import os
import sys
import time
from pathlib import Path

from mcverify.errors import InputError, Place
from mcverify.workers import Allowance


def hold_the_interpreter():
    """A loop inside C, where no signal handler and no other thread gets a turn."""
    return sum(range(10**18))


def perform(job, settings):
    name, *arguments = job
    yield "begun"
    yield from ACTS[name](settings, *arguments)


def stuck(settings, pid_file=None):
    if pid_file:
        draft = Path(f"{pid_file}.draft")
        draft.write_text(str(os.getpid()), encoding="ascii")
        draft.replace(pid_file)
    yield hold_the_interpreter()


def refuse(settings, line, delay):
    time.sleep(delay)
    raise InputError("no good", Place("a.toml", line))


def hurried(settings):
    yield Allowance(0.2)
    yield hold_the_interpreter()


def chatter(settings):
    print("noise", flush=True)
    yield sys.stdin.read()


ACTS = {
    "chatter": chatter,
    "crash": lambda settings: [1 / 0],
    "die": lambda settings: os._exit(3),
    "hash": lambda settings: [hash("mcverify")],
    "hoard": lambda settings: [len(bytearray(8 * 2**30))],
    "hurried": hurried,
    "path": lambda settings: [sys.path],
    "pid": lambda settings: [os.getpid()],
    "refuse": refuse,
    "stuck": stuck,
    "submit": lambda settings, *call: [list(settings.executor.map(*call))],
    "threads": lambda settings: [settings.workers],
}

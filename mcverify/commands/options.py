"""The options that several commands share, and the settings that they make."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from mcverify.settings import Settings, number, proportion


def whole_number(least: int) -> Callable[[str], int]:
    """An argument type for the whole numbers from `least` up."""

    def read(text: str) -> int:
        if not text.strip().isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return read


def _seconds(text: str) -> float:
    if not number(text) > 0:
        raise ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return number(text)


def _precision(text: str) -> float:
    fraction = proportion(text)
    if not 0 < fraction < 1:
        raise ArgumentTypeError(f"{text!r} is not between 0% and 100%; write it as in 0.1%")
    return fraction


_OPTIONS: dict[str, dict[str, Any]] = {
    "given": {
        "action": "append",
        "default": [],
        "metavar": "LINE",
        "help": "a law, definition or parameter, such as 'x ~ uniform(0, 1)'; may be repeated",
    },
    "steps": {"action": "store_true", "help": "show the derivation"},
    "json": {"action": "store_true", "help": "print one JSON object and nothing else"},
    "seed": {
        "type": whole_number(0),
        "default": Settings.seed,
        "help": "the seed of all random numbers (default: %(default)s)",
    },
    "workers": {
        "type": whole_number(1),
        "metavar": "CORES",
        "help": "how many cores to use (default: all); results do not depend on it",
    },
    "timeout": {
        "type": _seconds,
        "default": Settings.timeout,
        "metavar": "SECONDS",
        "help": "the time limit for each entry (default: %(default)g)",
    },
    "simulate": {"flag": "--no-simulate", "action": "store_false", "help": "derive only"},
    "precision": {
        "type": _precision,
        "default": Settings.precision,
        "metavar": "PERCENT",
        "help": "the error that the simulation sets out to notice (default: 5%%)",
    },
    "scheduler": {
        "metavar": "ADDRESS",
        "help": "simulate on the Dask cluster whose scheduler is at this address",
    },
}

SIMULATION = ("seed", "workers", "timeout", "simulate", "precision", "scheduler")
"""The options of a command that simulates."""


def add(parser: ArgumentParser, *names: str) -> None:
    """Give `parser` the named options."""
    for name in names:
        option = dict(_OPTIONS[name])
        parser.add_argument(option.pop("flag", f"--{name}"), dest=name, **option)


def settings(arguments: Namespace) -> Settings:
    """The settings that the options ask for; those that the command lacks keep their defaults."""
    chosen = vars(arguments)
    return Settings(**{f.name: chosen[f.name] for f in fields(Settings) if f.name in chosen})

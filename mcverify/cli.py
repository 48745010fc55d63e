"""The command line: choose the command, and turn what ends it into an exit status."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import mcverify
from mcverify.commands import COMMANDS

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141

_EXAMPLE = 'mcverify check "Var(mean(x)) = 1/(12*N)" --given "x ~ uniform(0, 1)"'


class _Parser(argparse.ArgumentParser):
    """A parser to which ``-E(x)`` and ``-1<r<1`` are formulas and not unknown options."""

    def _parse_optional(self, arg_string: str) -> Any:
        short = self._option_string_actions.get(arg_string[:2])
        takes_value = short is not None and short.nargs != 0
        if takes_value or re.fullmatch(r"-[a-z]|--[\w-]*(=.*)?", arg_string, re.DOTALL):
            return super()._parse_optional(arg_string)
        return None

    def error(self, message: str) -> NoReturn:
        """Name the cause, and say where the options are listed."""
        from mcverify.terminal import printable

        self.exit(BAD_INPUT, f"{self.prog}: {printable(message)}\nTry '{self.prog} --help'.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED


def _run(argv: list[str]) -> int:
    name = _choose_command(argv[:1])
    command = import_module(f"mcverify.commands.{name}")
    summary = COMMANDS[name]
    parser = _Parser(prog=f"mcverify {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    command.configure(parser)
    # Intermixed parsing lets options stand between claims, but loses the meaning of "--".
    parse = parser.parse_args if "--" in argv else parser.parse_intermixed_args
    arguments = parse(argv[1:])

    from mcverify.errors import InputError
    from mcverify.terminal import complain

    try:
        return int(command.run(arguments))
    except BrokenPipeError:
        raise
    except (InputError, OSError) as error:
        complain(str(error))
        return BAD_INPUT


def _choose_command(first: list[str]) -> str:
    listing = "\n".join(f"  {name:<9}{summary}" for name, summary in COMMANDS.items())
    parser = _Parser(
        prog="mcverify",
        usage="mcverify [-h] [--version] COMMAND ...",
        description=f"{mcverify.__doc__}\n\ncommands:\n{listing}",
        epilog=f"example:\n  {_EXAMPLE}\n\n'mcverify COMMAND --help' lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"mcverify {mcverify.__version__}")
    parser.add_argument("command", nargs="?", help=argparse.SUPPRESS)
    name: str | None = parser.parse_args(first).command
    if name is None:
        parser.exit(BAD_INPUT, parser.format_help())
    if name not in COMMANDS:
        from difflib import get_close_matches

        hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(name, COMMANDS, 1))
        parser.error(f"{name!r} is not a command{hint}")
    return name

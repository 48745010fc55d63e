"""``mcverify notes``: check the bundled lecture notes and list their errata."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from mcverify import checking, files
from mcverify.commands import check, options
from mcverify.errors import InputError


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join(files.lectures())} (default: all)"
    )
    options.add(parser, "steps", "json", *options.SIMULATION)


def run(arguments: Namespace) -> int:
    """Judge every claim of the chosen lectures. They hold no typing errors to look for first."""
    lectures = files.lectures()
    names = dict.fromkeys(name.lower() for name in arguments.names or lectures)
    for name in names:
        if name not in lectures:
            raise InputError(f"no lecture is called {name!r}; there are {', '.join(lectures)}")
    return check.report(checking.gather(names), arguments, as_table=True, proofread=False)

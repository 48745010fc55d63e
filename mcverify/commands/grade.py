"""``mcverify grade``: mark typed answers."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from mcverify import terminal
from mcverify.commands import options
from mcverify.errors import InputError, Place
from mcverify.reports import Layout
from mcverify.saving import check_target, write_whole
from mcverify.settings import ANSWER_TIMEOUT
from mcverify.workers import warm_up

_NOT_CSV = (".xlsx", ".xls", ".ods", ".numbers", ".json", ".pdf", ".html")


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="an exercise file, or a lecture's name")
    parser.add_argument("answers", metavar="ANSWERS.csv", help="the answers, long or wide")
    parser.add_argument(
        "-o", "--output", metavar="MARKS.csv", help="write the marks here, and print only a summary"
    )
    parser.add_argument(
        "--students", metavar="LIST", help="the class list, to report ids not on it"
    )
    options.add(parser, "json", "seed", "workers", "timeout")
    parser.set_defaults(timeout=ANSWER_TIMEOUT)


def run(arguments: Namespace) -> int:
    """Mark the answers. Wrong ones are no failure of the command, so the status is 0."""
    output = arguments.output and Path(arguments.output)
    if output:
        check_target(output, [arguments.file, arguments.answers, arguments.students])
        if output.suffix.lower() in _NOT_CSV:
            raise InputError("the marks are CSV; end the name in .csv", Place(arguments.output))
    settings = options.settings(arguments)
    warm_up(settings)
    from mcverify.grading.course import mark_class

    marks = mark_class(arguments.file, arguments.answers, settings, arguments.students)
    for warning in marks.warnings:
        terminal.complain(f"{arguments.answers}, {warning}")
    if output:
        table = marks.to_csv()
        # Without a byte-order mark Excel takes UTF-8 for the local code page.
        write_whole(output, table.encode("ascii" if table.isascii() else "utf-8-sig"))
    if arguments.json:
        mistakes = list(map(asdict, marks.mistakes))
        terminal.print_json({"format": 1, **asdict(marks), "mistakes": mistakes})
    else:
        layout = Layout(terminal.width())
        listing = [] if output else [*marks.listing(layout), ""]
        terminal.show([*listing, *marks.summary(layout)])
    return 0

"""``mcverify check``: verdicts on claims, or on files of claims."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from mcverify import checking, terminal
from mcverify.commands import options
from mcverify.files import ClaimEntry
from mcverify.reports import Layout


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "claims",
        nargs="+",
        metavar="CLAIM|FILE",
        help="a claim such as 'Var(mean(x)) = 1/(12*N)', a claim file, or a lecture's name",
    )
    options.add(parser, "given")
    parser.add_argument(
        "--tolerance",
        metavar="PERCENT",
        help="how far a loosely quoted figure may be off, as in 5%%",
    )
    options.add(parser, "steps", "json", *options.SIMULATION)


def run(arguments: Namespace) -> int:
    """Judge the claims."""
    given = checking.given_lines(arguments.given)
    gathered = checking.gather(arguments.claims, given, arguments.tolerance)
    return report(gathered, arguments, as_table=any(map(checking.names_a_file, arguments.claims)))


def report(
    gathered: Sequence[tuple[str, ClaimEntry]],
    arguments: Namespace,
    *,
    as_table: bool,
    proofread: bool = True,
) -> int:
    """Judge titled entries and print the verdicts; the status is 0 if all are as expected."""
    titles, entries = zip(*gathered, strict=True)
    settings = options.settings(arguments)
    with terminal.progress("Checking", len(entries)) as advance:
        judged = checking.judge_all(entries, settings, advance, proofread=proofread)
    results = [printed.record for printed in judged]
    layout = Layout(terminal.width(), arguments.steps, fold_formulas=as_table)
    if arguments.json:
        terminal.print_json({"format": 1, "seed": arguments.seed, "results": results})
    elif as_table:
        terminal.show(layout.table(results, titles))
    elif len(results) == 1:
        terminal.show(layout.verdict(results[0]))
    else:
        blocks = [line for result in results for line in [*layout.verdict(result), ""]]
        terminal.show([*blocks, *layout.summary(results)])
    return 0 if all(result["as_expected"] for result in results) else 1

"""``mcverify derive``: the value of an expression, exact or as a series in 1/N."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from mcverify import checking, terminal
from mcverify.commands import options
from mcverify.errors import DerivationError
from mcverify.reports import Layout


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("expression", metavar="EXPR", help="such as 'bias(1/mean(x))'")
    options.add(parser, "given")
    parser.add_argument(
        "--order",
        type=options.whole_number(0),
        metavar="K",
        help="where there is no exact result, go through 1/N^K (default: the leading term)",
    )
    options.add(parser, "steps", "json", "timeout")


def run(arguments: Namespace) -> int:
    """Print the value; the status is 1 if there is none."""
    given, settings = checking.given_lines(arguments.given), options.settings(arguments)
    layout = Layout(terminal.width(), arguments.steps)
    try:
        record = checking.derive(arguments.expression, given, arguments.order, settings).record
        lines = list(layout.derivation(arguments.expression.strip(), record))
    except DerivationError as error:
        caveats = [{"code": error.code, "message": error.cause}]
        nothing = dict.fromkeys(["subject", "expression", "latex", "decimal", "remainder"])
        record = {**nothing, "exact": False, "conditions": [], "caveats": caveats, "steps": []}
        lines = layout.fold(f"No value for {arguments.expression}: {error} [{error.code}]")
    if arguments.json:
        terminal.print_json({"format": 1, **record})
    else:
        terminal.show(lines)
    return 1 if record["expression"] is None else 0

"""``mcverify analyze``: estimates, bias and errors from a data file."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from mcverify.commands import options


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("data", metavar="DATA", help="a table as text or .npy, gzipped or not; - is standard input")
    add("expressions", nargs="*", default=[], metavar="EXPR", help="such as 'mean(y)/mean(z)'")
    add(
        "--blocks",
        type=lambda text: text if text == "N" else options.whole_number(2)(text),
        metavar="n|N",
        help="the number of jackknife blocks; N is delete-one (default: chosen from tau_int)",
    )
    add("--skip", type=options.whole_number(0), default=0, metavar="K", help="drop K rows first")
    add("--plot", metavar="OUT", help="draw the columns in a .png, .pdf or .svg file")
    add(
        "--given",
        action="append",
        default=[],
        metavar="LINE",
        help="a definition, such as 'm2 = mean(m^2)'; may be repeated",
    )
    options.add(parser, "json")
    add = parser.add_argument_group("for a file that can be read two ways").add_argument
    add("--delimiter", metavar="NAME", help="comma, semicolon, tab, bar or space")
    add("--decimal", metavar="NAME", help="the decimal mark: point or comma")
    add(
        "--header",
        type=options.whole_number(0),
        metavar="LINE",
        help="the number of the line that names the columns; 0 if none does",
    )


def run(arguments: Namespace) -> int:
    """Print the analysis."""
    from mcverify.analysis import analyze
    from mcverify.errors import InputError
    from mcverify.terminal import print_json

    keywords = ("blocks", "skip", "given", "plot", "delimiter", "decimal", "header")
    chosen = {keyword: getattr(arguments, keyword) for keyword in keywords}
    try:
        analysis = analyze(arguments.data, *arguments.expressions, **chosen)
    except MemoryError:
        raise InputError("there is not enough memory for these data") from None
    if arguments.json:
        print_json(analysis.as_json())
    else:
        print(analysis)
    return 0

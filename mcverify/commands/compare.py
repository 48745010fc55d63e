"""``mcverify compare``: the Gaussian, Student and F tests on two quoted values."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from mcverify.commands import options


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("a", metavar="A", help="a value with its error: '1.00(5)' or 1.00+-0.05")
    parser.add_argument("b", metavar="B", help="another, independent of A, or an exact value")
    parser.add_argument(
        "--sizes",
        nargs=2,
        type=options.whole_number(2),
        metavar=("M", "N"),
        help="the numbers of independent data behind A and B, for the Student and F tests",
    )
    options.add(parser, "json")


def run(arguments: Namespace) -> int:
    """Print the tests."""
    from mcverify.analysis import compare
    from mcverify.terminal import print_json

    comparison = compare(arguments.a, arguments.b, arguments.sizes)
    if arguments.json:
        print_json(comparison.as_json())
    else:
        print(comparison)
    return 0

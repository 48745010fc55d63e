"""The true claims of the bundled lectures, or of any claim files."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mcverify import files
from mcverify.files import ClaimEntry


def true_claims(names: Sequence[str] = ()) -> Iterator[ClaimEntry]:
    """Each claim that is expected to be verified, and the correction of each other one."""
    for name in names or files.lectures():
        for entry in files.load(name).claims:
            if says := entry.says if entry.expect == "verified" else entry.correction:
                yield replace(entry, says=says, expect="verified", correction=None)


def add_options(parser: argparse.ArgumentParser) -> None:
    """Let the command line choose the claims."""
    parser.add_argument("names", nargs="*", help="claim files or lectures (default: all lectures)")
    parser.add_argument("--every", type=int, default=1, help="take only one claim in so many")


def chosen(arguments: argparse.Namespace) -> list[ClaimEntry]:
    """The claims that the command line chose."""
    return list(true_claims(arguments.names))[:: arguments.every]

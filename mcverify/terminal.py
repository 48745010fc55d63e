"""Write to the terminal, so that what users typed stays text whatever it holds."""

from __future__ import annotations

import json
import math
import shutil
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TextIO

_STYLES = {
    r"^(verified|correct)(?= )": "green",
    r"^(refuted|wrong)(?= )": "red",
    r"^(undecided|unreadable)(?= )": "yellow",
    r"^(verified|refuted|undecided)!": "bold reverse",
    r"^.+\n=+$": "bold",
}

_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    r"""The text on one line, with control characters spelt out so that none of them acts.

    >>> print(printable("a\x1b[2J\nb"))
    a\x1b[2J b
    """

    def show(character: str) -> str:
        if character.isspace():
            return " "
        if unicodedata.category(character) in ("Cc", "Cs") or character in _DIRECTION_OVERRIDES:
            return ascii(character)[1:-1]
        return character

    return text if text.isprintable() else "".join(map(show, text))


def width() -> int:
    """The columns to fill: those of the terminal within reason, and 80 in a file or a pipe."""
    return min(max(shutil.get_terminal_size().columns, 60), 120) if _is_terminal(sys.stdout) else 80


def show(lines: Iterable[str]) -> None:
    """Print lines that are already printable; on a terminal, verdicts and marks get a colour."""
    text = "\n".join(lines)
    if not _is_terminal(sys.stdout):
        print(text)
        return

    from rich.console import Console
    from rich.text import Text

    styled = Text(text)
    for pattern, style in _STYLES.items():
        styled.highlight_regex(f"(?m){pattern}", style)
    Console().print(styled, soft_wrap=True)


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def complain(message: str) -> None:
    """Print an error or a note, of one or more lines, on standard error."""
    print("mcverify:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def print_json(document: Mapping[str, object]) -> None:
    """Print one object as strict JSON in ASCII, with null for a number that is not finite."""
    print(json.dumps(_finite(document), indent=2, allow_nan=False))


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[..., None]]:
    """A bar on standard error, if that is a terminal; each call of the value advances it."""
    if total < 2 or not _is_terminal(sys.stderr):
        yield lambda *_: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda *_: bar.advance(task)

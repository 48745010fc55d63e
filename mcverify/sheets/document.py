"""A sheet as every format sees it: a few kinds of block, holding words and formulas, no markup."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from mcverify.sheets.formulas.tree import Row


@dataclass(frozen=True)
class Words:
    """Characters to be shown as they are, whatever they are."""

    text: str
    face: Literal["plain", "bold", "code"] = "plain"


Text: TypeAlias = tuple[Words | Row, ...]
Point: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Curve:
    """A line on a plot: the derived one, or one that is claimed in error."""

    label: str
    points: tuple[Point, ...]
    wrong: bool = False


@dataclass(frozen=True)
class Plot:
    """Simulated values with their errors, against curves. Its labels never hold a user's words."""

    x_label: str
    y_label: str
    points: tuple[Point, ...]
    errors: tuple[float, ...]
    curves: tuple[Curve, ...]
    bin_width: float | None = None
    """Makes it a histogram. Without it, x is a sample size on a logarithmic axis."""


@dataclass(frozen=True)
class Heading:
    """The start of a section."""

    text: Text


@dataclass(frozen=True)
class Paragraph:
    """Running text. A ``lead`` introduces the next block, and a ``note`` is small print."""

    text: Text
    role: Literal["body", "lead", "note"] = "body"


@dataclass(frozen=True)
class Display:
    """A formula set apart, in lines that fit the page. Those after the first are indented."""

    lines: tuple[Row, ...]
    boxed: bool = False


@dataclass(frozen=True)
class Stage:
    """A stage of a derivation: its name in the margin, and its formulas beside that."""

    name: Text
    formulas: tuple[Display | Paragraph, ...]


@dataclass(frozen=True)
class Table:
    """Rows under a header. Only the column numbered `wide` may wrap."""

    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    wide: int = 1


@dataclass(frozen=True)
class Figure:
    """A plot and its caption."""

    plot: Plot
    caption: Text


@dataclass(frozen=True)
class Alert:
    """A few blocks that must catch the eye."""

    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Blank:
    """Room to work in, and a line for the answer."""


Tone: TypeAlias = Literal["plain", "good", "bad", "open"]


@dataclass(frozen=True)
class Entry:
    """One claim or exercise: a numbered title, a badge opposite it, and the blocks below."""

    title: Text
    badge: str
    tone: Tone
    blocks: tuple[Block, ...]


Block: TypeAlias = Heading | Paragraph | Display | Stage | Table | Figure | Alert | Blank | Entry


@dataclass(frozen=True)
class Sheet:
    """A whole document. `name` is the title as plain text, for the file's metadata."""

    name: str
    title: Text
    subtitle: Text
    blocks: tuple[Block, ...]


COLOURS = {"plain": "5A6472", "good": "1B6B45", "bad": "B3261E", "open": "8A5A00", "ink": "1F3F6E"}
"""One for each tone, and the ink of headings and derived curves."""

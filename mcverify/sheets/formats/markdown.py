"""One Markdown file, with ``$`` mathematics, pipe tables, and its pictures embedded at the end."""

from __future__ import annotations

import re
from base64 import b64encode

from mcverify.sheets import document as d
from mcverify.sheets.drawing import draw
from mcverify.sheets.formulas.tree import Row, spell

_MARKUP = re.compile(r"[\\`*_\[\]<>&|#$~^{}@]|:(?=\S)|(?<=www)\.", re.IGNORECASE)
_LIST_MARK = re.compile(r"^(\d*)([-+=:.)])(?![\d])")


def render(sheet: d.Sheet) -> bytes:
    """The text."""
    plots: list[d.Plot] = []
    parts = [f"# {_text(sheet.title)}", _paragraph(sheet.subtitle), _blocks(sheet.blocks, plots)]
    for number, plot in enumerate(plots, 1):
        picture = b64encode(draw(plot, "png")).decode()
        parts.append(f"[plot-{number}]: data:image/png;base64,{picture}")
    return ("\n\n".join(parts) + "\n").encode()


def _blocks(blocks: tuple[d.Block, ...], plots: list[d.Plot]) -> str:
    return "\n\n".join(_block(block, plots) for block in blocks)


def _block(block: d.Block, plots: list[d.Plot]) -> str:
    match block:
        case d.Heading(text):
            return f"## {_text(text)}"
        case d.Paragraph(text):
            return _paragraph(text)
        case d.Display(lines, boxed):
            formula = " \\\\\n& \\qquad ".join(map(spell, lines))
            if len(lines) > 1:
                formula = f"\\begin{{aligned}}\n& {formula}\n\\end{{aligned}}"
            return f"$$\n\\boxed{{{formula}}}\n$$" if boxed else f"$$\n{{{formula}}}\n$$"
        case d.Stage(name, formulas):
            return f"{_paragraph(name)}:\n\n{_blocks(formulas, plots)}"
        case d.Table(header, rows):
            cells = [map(_text, header), ["---"] * len(header), *(map(_text, row) for row in rows)]
            return "\n".join(f"| {' | '.join(row)} |" for row in cells)
        case d.Figure(plot, caption):
            plots.append(plot)
            return (
                f"![Simulated against derived values][plot-{len(plots)}]\n\n{_paragraph(caption)}"
            )
        case d.Alert(blocks):
            return "\n".join(f"> {line}".rstrip() for line in _blocks(blocks, plots).split("\n"))
        case d.Blank():
            return "Answer: " + "\\_" * 40
        case d.Entry(title, badge, _, blocks):
            opposite = f" ({_escape(badge)})" if badge else ""
            return f"### {_text(title)}{opposite}\n\n{_blocks(blocks, plots)}"


def _paragraph(text: d.Text) -> str:
    return _LIST_MARK.sub(r"\1\\\2", _text(text).lstrip())


def _text(text: d.Text) -> str:
    return "".join(map(_span, text))


def _span(span: d.Words | Row) -> str:
    if isinstance(span, Row):
        return f"${spell(span).strip()}$"
    if span.face == "code" and not re.search(r"[`|]", span.text):
        return f"`{span.text}`"
    return f"**{_escape(span.text)}**" if span.face == "bold" else _escape(span.text)


def _escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)

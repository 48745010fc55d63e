"""One HTML file that needs nothing else: MathML, inline SVG and a style sheet, but no script."""

from __future__ import annotations

import re
from html import escape
from importlib.resources import files
from zlib import crc32

from mcverify.sheets import document as d
from mcverify.sheets.drawing import draw
from mcverify.sheets.formulas.breaking import break_lines
from mcverify.sheets.formulas.mathml import mathml
from mcverify.sheets.formulas.tree import Row

_FACES = {"plain": "{}", "bold": "<b>{}</b>", "code": "<code>{}</code>"}
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_INLINE = 16.0
"""Browsers never break a formula, so one in a paragraph comes in pieces of at most so many em."""


def render(sheet: d.Sheet) -> bytes:
    """The page."""
    colours = "".join(f"--{name}: #{colour}; " for name, colour in d.COLOURS.items())
    style = files(__package__).joinpath("sheet.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(sheet.name)}</title>
<style>
:root {{ {colours}}}
{style}</style>
</head>
<body>
<header><h1>{_text(sheet.title)}</h1><p>{_text(sheet.subtitle)}</p></header>
<main>
{_blocks(sheet.blocks)}
</main>
</body>
</html>
""".encode()


def _blocks(blocks: tuple[d.Block, ...]) -> str:
    return "\n".join(map(_block, blocks))


def _block(block: d.Block) -> str:
    match block:
        case d.Heading(text):
            return f"<h2>{_text(text)}</h2>"
        case d.Paragraph(text, role):
            return f'<p class="{role}">{_text(text)}</p>'
        case d.Display(lines, boxed):
            inside = "".join(f"<div>{mathml(line, display=True)}</div>" for line in lines)
            return f'<div class="display{" boxed" * boxed}">{inside}</div>'
        case d.Stage(name, formulas):
            return f'<div class="stage"><p>{_text(name)}</p><div>{_blocks(formulas)}</div></div>'
        case d.Table(header, rows, wide):
            head, body = _row(header, "th", wide), "\n".join(_row(row, "td", wide) for row in rows)
            return f'<div class="table"><table><thead>{head}</thead>\n{body}</table></div>'
        case d.Figure(plot, caption):
            return f"<figure>{_svg(plot)}<figcaption>{_text(caption)}</figcaption></figure>"
        case d.Alert(blocks):
            return f"<aside>{_blocks(blocks)}</aside>"
        case d.Blank():
            return '<p class="blank">Answer</p>'
        case d.Entry(title, badge, tone, blocks):
            head = f'<h3><span>{_text(title)}</span> <small class="{tone}">{escape(badge)}</small>'
            return f"<section>{head}</h3>\n{_blocks(blocks)}</section>"


def _row(cells: tuple[d.Text, ...], tag: str, wide: int) -> str:
    starts = (f'<{tag} class="wide">' if k == wide else f"<{tag}>" for k in range(len(cells)))
    return (
        f"<tr>{''.join(f'{s}{_text(c)}</{tag}>' for s, c in zip(starts, cells, strict=True))}</tr>"
    )


def _text(text: d.Text) -> str:
    return "".join(
        "<wbr>".join(map(mathml, break_lines(span, _INLINE, rewrite=False)))
        if isinstance(span, Row)
        else _FACES[span.face].format(escape(span.text))
        for span in text
    )


def _svg(plot: d.Plot) -> str:
    """The picture as an element, with ids of its own and no style that would reach the page."""
    svg = draw(plot, "svg").decode()
    prefix = f"plot{crc32(svg.encode()):08x}-"
    svg = re.sub(r'<style.*?</style>| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :])
    svg = re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", " ".join(svg.split()))
    return svg.replace("<svg", '<svg role="img" aria-label="Simulated against derived values"', 1)

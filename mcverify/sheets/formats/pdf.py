"""PDF through Typst, with the fonts that it carries and no TeX installation.

The source is all function calls on string literals, so no text is ever read as markup.
"""

from __future__ import annotations

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import typst

from mcverify.errors import InputError
from mcverify.sheets import document as d
from mcverify.sheets.drawing import draw
from mcverify.sheets.formulas.tree import Row
from mcverify.sheets.formulas.typst import literal, typst_math

_FACES = {"plain": "text", "bold": "strong", "code": "raw"}


def render(sheet: d.Sheet) -> bytes:
    """The PDF file."""
    colours = ", ".join(f'{name}: rgb("{colour}")' for name, colour in d.COLOURS.items())
    template = files(__package__).joinpath("sheet.typ").read_text(encoding="utf-8")
    head = ", ".join([literal(sheet.name), _text(sheet.title), _text(sheet.subtitle)])
    source = f"#let colours = ({colours})\n{template}\n#sheet({head}, {_blocks(sheet.blocks)})"
    # Typst can read the files under its root, so that holds nothing but the source.
    with TemporaryDirectory() as root:
        main = Path(root, "sheet.typ")
        main.write_bytes(source.encode())
        try:
            return typst.compile(main, root=main.parent, format="pdf")
        except typst.TypstError as error:
            cause = f"Typst could not set the sheet ({error.message}); try another format"
            raise InputError(cause) from None


def _blocks(blocks: tuple[d.Block, ...]) -> str:
    return "{\n" + "\n".join(map(_block, blocks)) + "\n[] }"


def _block(block: d.Block) -> str:
    match block:
        case d.Heading(text):
            return f"heading({_text(text)})"
        case d.Paragraph(text, role):
            return f"{role}({_text(text)})"
        case d.Display(lines, boxed):
            formulas = _array(f"$display({typst_math(line)})$" for line in lines)
            return f"{'boxed' if boxed else 'formula'}({formulas})"
        case d.Stage(name, formulas):
            return f"stage({_text(name)}, {_blocks(formulas)})"
        case d.Table(header, rows):
            cells = (_text(cell) for row in rows for cell in row)
            return f"listing({_array(map(_text, header))}, {_array(cells)})"
        case d.Figure(plot, caption):
            return (
                f"plot({literal(' '.join(draw(plot, 'svg').decode().split()))}, {_text(caption)})"
            )
        case d.Alert(blocks):
            return f"alert({_blocks(blocks)})"
        case d.Blank():
            return "blank()"
        case d.Entry(title, badge, tone, blocks):
            whole = "true" if d.Blank() in blocks else "false"
            head = f"{_text(title)}, {literal(badge)}, colours.{tone}"
            return f"entry({head}, whole: {whole}, {_blocks(blocks)})"


def _array(items: Iterable[str]) -> str:
    return "(" + "".join(f"{item}, " for item in items) + ")"


def _text(text: d.Text) -> str:
    spans = (
        f"[${typst_math(span)}$]"
        if isinstance(span, Row)
        else f"{_FACES[span.face]}({literal(span.text)})"
        for span in text
    )
    return f"{_array(spans)}.sum(default: [])"

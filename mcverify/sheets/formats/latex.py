"""One LaTeX file, plots included, for pdflatex and the packages of a standard TeX Live."""

from __future__ import annotations

from importlib.resources import files

from mcverify.sheets import document as d
from mcverify.sheets.formulas.tree import Row, spell
from mcverify.sheets.formulas.vocabulary import ATOMS

_FACES = {"plain": "{}", "bold": r"\textbf{{{}}}", "code": r"\texttt{{{}}}"}
_ESCAPES = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def render(sheet: d.Sheet) -> bytes:
    """The source."""
    preamble = files(__package__).joinpath("preamble.tex").read_text(encoding="utf-8")
    lines = [
        preamble,
        *(rf"\definecolor{{{name}}}{{HTML}}{{{colour}}}" for name, colour in d.COLOURS.items()),
        "\n\\begin{document}",
        rf"\sheettitle{{{_text(sheet.title)}}}{{{_text(sheet.subtitle)}}}" + "\n",
        _blocks(sheet.blocks),
        "\\end{document}\n",
    ]
    return "\n".join(lines).encode()


def _blocks(blocks: tuple[d.Block, ...]) -> str:
    return "\n\n".join(map(_block, blocks))


def _block(block: d.Block) -> str:
    match block:
        case d.Heading(text):
            return rf"\sheetsection{{{_text(text)}}}"
        case d.Paragraph(text, "body"):
            return _text(text)
        case d.Paragraph(text, role):
            return rf"\{role}{{{_text(text)}}}"
        case d.Display(lines, True) if len(lines) <= 12:
            return r"\answer{" + "\n  \\\\ &\\qquad ".join(map(spell, lines)) + "}"
        case d.Display(lines):
            return "\n".join(
                r"\formula{" + r"\qquad " * (k > 0) + spell(line) + "}"
                for k, line in enumerate(lines)
            )
        case d.Stage(name, formulas):
            return f"\\begin{{stage}}{{{_text(name)}}}\n{_blocks(formulas)}\n\\end{{stage}}"
        case d.Table(header, rows, wide):
            head = " & ".join(rf"\textit{{{_text(cell)}}}" for cell in header)
            body = "".join(_row(row, wide) for row in rows)
            columns = "l" * len(header)
            return (
                f"\\begin{{listing}}{{{columns}}}{{{head}}}\n{body}\\bottomrule\n\\end{{listing}}"
            )
        case d.Figure(plot, caption):
            return f"\\plot{{%\n{_plot(plot)}}}{{{_text(caption)}}}"
        case d.Alert(blocks):
            return f"\\alert{{%\n{_blocks(blocks)}}}"
        case d.Blank():
            return r"\blank"
        case d.Entry(title, badge, tone, blocks):
            return rf"\entry{{{_text(title)}}}{{{tone}}}{{{_escape(badge)}}}" f"\n{_blocks(blocks)}"


def _row(cells: tuple[d.Text, ...], wide: int) -> str:
    texts = list(map(_text, cells))
    texts[wide] = rf"\wrapped{{{texts[wide]}}}"
    return " & ".join(texts) + " \\\\\n"


def _plot(plot: d.Plot) -> str:
    ticks = ",".join(f"{x:.0f}" for x, _ in plot.points)
    axis = [f"xlabel={{{plot.x_label}}}", f"ylabel={{{plot.y_label}}}"]
    sizes = ["xmode=log", f"xtick={{{ticks}}}", f"xticklabels={{{ticks}}}"]
    axis += ["ymin=0"] if plot.bin_width else sizes
    lines = [rf"\begin{{axis}}[sheet, {', '.join(axis)}]"]
    if plot.bin_width:
        edges = [(x - plot.bin_width / 2, y) for x, y in plot.points]
        edges.append((edges[-1][0] + plot.bin_width, edges[-1][1]))
        lines.append(rf"\addplot[bins] coordinates {{{_coordinates(tuple(edges))}}};")
    for curve in plot.curves:
        style = "wrong" if curve.wrong else "derived"
        lines.append(rf"\addplot[{style}] coordinates {{{_coordinates(curve.points)}}};")
        lines.append(rf"\addlegendentry{{{curve.label}}}")
    bars = " ".join(
        f"{_coordinates((point,))} +- (0,{error:.3g})"
        for point, error in zip(plot.points, plot.errors, strict=True)
    )
    size = 0.7 if plot.bin_width else 1.4
    lines.append(rf"\addplot[simulated, mark size={size}pt] coordinates {{{bars}}};")
    return "\n".join([*lines, r"\addlegendentry{simulated}", r"\end{axis}"])


def _coordinates(points: tuple[d.Point, ...]) -> str:
    return " ".join(f"({x:.7g},{y:.7g})" for x, y in points)


def _text(text: d.Text) -> str:
    return "".join(
        rf"\({spell(span)}\)"
        if isinstance(span, Row)
        else _FACES[span.face].format(_escape(span.text))
        for span in text
    )


def _escape(text: str) -> str:
    return "".join(map(_character, text)).replace("--", "-{}-").replace("--", "-{}-")


def _character(character: str) -> str:
    if character.isascii():
        return _ESCAPES.get(character, character)
    if character in ATOMS:
        return rf"\({ATOMS[character].latex}\)"
    if character.isalpha() and character <= "ÿ":
        return character
    return rf"\glyph{{{character}}}{{{ord(character):04X}}}"

"""A formula as MathML Core, which browsers show with no script and no download."""

from __future__ import annotations

import unicodedata
from html import escape

from mcverify.sheets.formulas.tree import Atom, Command, Fenced, Grid, Node, Row, Scripts
from mcverify.sheets.formulas.vocabulary import ACCENTS, SPACES, TYPEFACES

_THIN = '<mspace width="0.17em"/>'
_LIMITS_BELOW = frozenset(["∑", "∏", "⋃", "⋂", "lim", "max", "min", "sup", "inf"])
_NEED_AN_OPERAND = ("binary", "relation", "open", "punctuation")


def mathml(formula: Row, *, display: bool = False) -> str:
    """The ``math`` element, in line with the text or at the size of a display.

    >>> from mcverify.sheets.formulas.reading import read_formula
    >>> mathml(read_formula("x^2"))
    '<math><msup><mi>x</mi><mn>2</mn></msup></math>'
    """
    style = ' displaystyle="true"' if display else ""
    return f"<math{style}>{_element(formula)}</math>"


def _element(node: Node, face: str | None = None) -> str:
    match node:
        case Atom():
            return _token(node, face)
        case Row((only,)):
            return _element(only, face)
        case Row(parts):
            return f"<mrow>{_spaced(parts, face)}</mrow>"
        case Command(name, (body,)) if name in TYPEFACES:
            return _element(body, TYPEFACES[name])
        case Command(name, arguments):
            return _command(name, [_element(argument, face) for argument in arguments])
        case Scripts(base, below, above):
            stacked = isinstance(base, Atom) and base.shown in _LIMITS_BELOW
            low, high = ("under", "over") if stacked else ("sub", "sup")
            tag = "m" + (low if below else "") + (high if above else "")
            inside = "".join(_element(part, face) for part in (base, below, above) if part)
            return f"<{tag}>{inside}</{tag}>"
        case Fenced(left, body, right):
            return _fenced(left.shown, _element(body, face), right.shown, grow=_is_tall(body))
        case Grid(environment, rows):
            cells = ("".join(f"<mtd>{_element(cell, face)}</mtd>" for cell in row) for row in rows)
            lines = "".join(f"<mtr>{row}</mtr>" for row in cells)
            table = f'<mtable class="{environment}">{lines}</mtable>'
            return _fenced("{", table, "") if environment == "cases" else table


def _spaced(parts: tuple[Node, ...], face: str | None) -> str:
    """The parts with what TeX would see to: tight unary signs, and room around function names."""
    elements = []
    for before, part in zip((None, *parts), parts, strict=False):
        left, right = _kind(before), _kind(part)
        if isinstance(part, Atom) and right == "binary" and left in (None, *_NEED_AN_OPERAND):
            elements.append(f'<mo lspace="0" rspace="0">{escape(part.shown)}</mo>')
            continue
        after_name = left == "function" and right not in (*_NEED_AN_OPERAND, "fenced", "close")
        before_name = right == "function" and left not in (None, "space", *_NEED_AN_OPERAND)
        elements.append(_THIN * (after_name or before_name) + _element(part, face))
    return "".join(elements)


def _kind(node: Node | None) -> str | None:
    match node:
        case Atom(kind=kind):
            return kind
        case Scripts(base):
            return _kind(base)
        case Row((Fenced(),)) | Fenced():
            return "fenced"
    return "ordinary" if node else None


def _is_tall(node: Node | None) -> bool:
    """Whether brackets must grow. Browsers enlarge them for a mere power, which looks heavy."""
    match node:
        case Atom(kind=kind):
            return kind == "large"
        case Command(name, parts):
            return name in ("frac", "binom") or any(map(_is_tall, parts))
        case Row(parts):
            return any(map(_is_tall, parts))
        case Scripts(body) | Fenced(body=body):
            return _is_tall(body)
    return node is not None


def _token(atom: Atom, face: str | None) -> str:
    shown = escape("".join(_in_face(c, face) for c in atom.shown) if face else atom.shown)
    match atom.kind:
        case "space":
            return f'<mspace width="{SPACES[atom.latex]}em"/>'
        case "words":
            return f"<mtext>{shown.replace(' ', '&#160;')}</mtext>"
        case "number":
            return f"<mn>{shown}</mn>"
        case "letter" if face is None:
            return f"<mi>{shown}</mi>"
        case "function" if atom.shown in _LIMITS_BELOW:
            return f'<mo movablelimits="true" lspace="0" rspace="0">{shown}</mo>'
        case "letter" | "ordinary" | "function":
            return f'<mi mathvariant="normal">{shown}</mi>'
        case "open" | "close":
            return _bracket(atom.shown, grow=False)
    return f"<mo>{shown}</mo>"


def _in_face(character: str, face: str) -> str:
    """The character in a mathematical alphabet, some of whose letters are older than the rest."""
    name = unicodedata.name(character, "").replace("LATIN ", "").replace("GREEK ", "")
    for prefix in ("MATHEMATICAL ", ""):
        try:
            return unicodedata.lookup(f"{prefix}{face} {name.replace('LETTER ', '')}")
        except KeyError:
            continue
    return character


def _command(name: str, arguments: list[str]) -> str:
    inside = "".join(arguments)
    if name in ACCENTS:
        return f'<mover accent="true">{inside}<mo stretchy="false">{ACCENTS[name]}</mo></mover>'
    return {
        "frac": f"<mfrac>{inside}</mfrac>",
        "binom": _fenced("(", f'<mfrac linethickness="0">{inside}</mfrac>', ")"),
        "sqrt": f"<mroot>{inside}</mroot>" if arguments[1:] else f"<msqrt>{inside}</msqrt>",
        # A border is as long as the formula in any font; a stretched bar is not.
        "overline": f'<mrow class="overline">{inside}</mrow>',
    }[name]


def _fenced(left: str, inside: str, right: str, *, grow: bool = True) -> str:
    return f"<mrow>{_bracket(left, grow=grow)}{inside}{_bracket(right, grow=grow)}</mrow>"


def _bracket(shown: str, *, grow: bool) -> str:
    stretch = 'stretchy="true" symmetric="true"' if grow else 'stretchy="false"'
    return shown and f'<mo {stretch} lspace="0" rspace="0">{shown}</mo>'

"""Reading LaTeX mathematics, and refusing whatever is malformed or outside the vocabulary."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Literal

from mcverify.sheets.formulas.tree import Atom, Command, Fenced, Grid, Node, Row, Scripts
from mcverify.sheets.formulas.vocabulary import ARITY, ATOMS, IGNORED, NO_BRACKET, RENAMED

MAX_DEPTH = 40
"""Well within what TeX, Typst and Python's stack allow."""
MAX_COLUMNS = 10
"""The widest matrix of amsmath."""

_TOKEN = re.compile(
    r"""\\(?:text|textrm|mbox) \s* \{ (?:[A-Za-z0-9À-ÖØ-öø-ÿ .,;:!?'()/=+-] | \\_)* \}
      | \\(?:operatorname|mathrm) \s* \{ [A-Za-z] (?:[A-Za-z0-9] | \\_)* \}
      | \\(?:begin|end) \s* \{ [a-z]+ \}
      | \\[A-Za-z]+ | \\. | \S""",
    re.VERBOSE | re.DOTALL,
)
_BRACKETS = {"pmatrix": "()", "bmatrix": "[]", "vmatrix": "||"}


class FormulaError(ValueError):
    """The text is not a formula that every format can show."""


def read_formula(latex: str) -> Row:
    r"""The tree of a formula.

    >>> from mcverify.sheets.formulas.tree import spell
    >>> print(spell(read_formula(r"\bar x^2 \le \tfrac12 σ")))
    \overline{x}^{2} \leq \frac{1}{2} \sigma
    >>> read_formula(r"\input{x}")
    Traceback (most recent call last):
    mcverify.sheets.formulas.reading.FormulaError: \input is not allowed here
    """
    return _Reader(latex).row([""])[0]


class _Reader:
    """Recursive descent over the tokens; the empty token marks the end."""

    def __init__(self, latex: str) -> None:
        self.tokens = [token for token in reversed(_TOKEN.findall(latex)) if token not in IGNORED]
        self.depth = 0

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self) -> str:
        return self.tokens.pop() if self.tokens else ""

    def row(self, ends: Collection[str]) -> tuple[Row, str]:
        """The parts up to one of `ends`, and which one that was."""
        parts = []
        while self.peek() not in ends:
            base = Row() if self.peek() in ("^", "_", "'") else self.number() or self.part()
            parts.append(self.scripts(base))
        return Row(tuple(parts)), self.take()

    def number(self) -> Atom | None:
        digits = ""
        while _is_digit(self.peek()) or (
            self.peek() == "." and _is_digit("".join(self.tokens[-2:-1]))
        ):
            digits += self.take()
        return Atom(digits, digits, "number") if digits else None

    def scripts(self, base: Node) -> Node:
        found: dict[str, tuple[Node, ...]] = {}
        primes: tuple[Node, ...] = ()
        while self.peek() in ("^", "_", "'"):
            mark = self.take()
            if mark in found:
                raise FormulaError(f"two {mark} on one symbol")
            if mark == "'":
                primes += (ATOMS[r"\prime"],)
            else:
                found[mark] = self.argument().parts
        below, above = found.get("_"), primes + found.get("^", ())
        if not below and not above:
            return base
        return Scripts(base, Row(below) if below else None, Row(above) if above else None)

    def argument(self) -> Row:
        part = self.part()
        return part if isinstance(part, Row) else Row((part,))

    def part(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise FormulaError("nested too deeply")
        part = self.starting_with(self.take())
        self.depth -= 1
        return part

    def starting_with(self, token: str) -> Node:
        if token in ATOMS:
            return ATOMS[token]
        if _is_digit(token):
            return Atom(token, token, "number")
        if token == "{":
            return self.row(["}"])[0]
        if token == r"\left":
            return Fenced(self.bracket(), self.row([r"\right"])[0], self.bracket())
        name, _, word = token.removesuffix("}").partition("{")
        name = name.rstrip()
        if name == r"\begin":
            return self.grid(word)
        if name in (r"\operatorname", r"\mathrm") and word:
            kind: Literal["ordinary", "function"] = "ordinary" if name == r"\mathrm" else "function"
            return Atom(f"{name}{{{word}}}", word.replace("\\", ""), kind)
        if name in (r"\text", r"\textrm", r"\mbox") and token.endswith("}"):
            return Atom(rf"\text{{{word}}}", word.replace("\\", ""), "words")
        name = RENAMED.get(token[1:], token[1:])
        if name in ARITY:
            return self.command(name)
        raise FormulaError(f"{token} is not allowed here" if token else "it ends too soon")

    def command(self, name: str) -> Command:
        if name == "sqrt" and self.peek() == "[":
            self.take()
            index = self.row(["]"])[0]
            if not all(isinstance(part, Atom) for part in index.parts):
                raise FormulaError("the index of a root must be plain")
            return Command(name, (self.argument(), index))
        return Command(name, tuple(self.argument() for _ in range(ARITY[name])))

    def bracket(self) -> Atom:
        token = self.take()
        if token == ".":
            return NO_BRACKET
        atom = ATOMS.get({"<": "⟨", ">": "⟩"}.get(token, token))
        if atom and (atom.kind in ("open", "close") or atom.shown in ("|", "‖")):
            return atom
        raise FormulaError(f"{token} is not a bracket")

    def grid(self, environment: str) -> Node:
        if environment not in ("matrix", "cases", *_BRACKETS):
            raise FormulaError(f"{environment} is not allowed here")
        rows: list[list[Row]] = [[]]
        end, last = "", rf"\end{{{environment}}}"
        while end != last:
            cell, end = self.row(["&", r"\\", last])
            rows[-1].append(cell)
            if end == r"\\":
                rows.append([])
        if max(map(len, rows)) > (2 if environment == "cases" else MAX_COLUMNS):
            raise FormulaError("too many columns")
        grid = Grid("cases" if environment == "cases" else "matrix", tuple(map(tuple, rows)))
        if brackets := _BRACKETS.get(environment):
            return Fenced(ATOMS[brackets[0]], Row((grid,)), ATOMS[brackets[1]])
        return grid


def _is_digit(token: str) -> bool:
    return token.isascii() and token.isdigit()

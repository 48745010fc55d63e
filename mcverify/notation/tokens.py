"""From text to tokens. Unicode and pasted LaTeX end here: what follows sees one plain form."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from mcverify import limits
from mcverify.errors import InputError
from mcverify.notation import spelling
from mcverify.notation.source import Source
from mcverify.notation.spelling import FRACTIONS, GREEK, SIGNS, SUBSCRIPTS, SUPERSCRIPTS


@dataclass(frozen=True)
class Token:
    """A terminal of the grammar, its plain spelling, and its span in the source."""

    kind: str
    text: str
    start: int
    end: int


_GREEK = "".join(GREEK)
_MACRON = "\u0304"
_LETTER = rf"[^\W\d_{_GREEK}{SUPERSCRIPTS}{SUBSCRIPTS}{FRACTIONS}ˆ]"
_FONT = r"\\(?:operatorname\*?|math(?:rm|it|bf|bb|cal|sf|op)|text(?:rm|it|bf)?|mbox|boldsymbol)"
_UPRIGHT = r"\s*(?:[A-Za-z0-9]|\\?_)+\s*"
_WORD = rf"{_FONT}\s*\{{{_UPRIGHT}\}}|\{{\\(?:rm|cal|it|bf)\b{_UPRIGHT}\}}|\\[A-Za-z]+|[{_GREEK}]"
_TAIL = (
    rf"(?:[{SUBSCRIPTS}]+|\\?_(?:\{{(?:{_FONT}\s*\{{[\w ]+\}}|[\w \\])+\}}|{_WORD}|"
    rf"(?:{_LETTER}|[0-9])+))*"
)
_PRIME = r"(?:['′’]|[\"”](?=\()|\^\{(?:\\prime\s*)+\}|\^\\prime)*"
_NAME = re.compile(
    rf"(?P<name>(?:[{_GREEK}][0-9]*|{_WORD}|{_LETTER}(?:(?!.{_MACRON}){_LETTER}|[0-9])*){_TAIL})"
    rf"(?P<bar>{_MACRON}{_TAIL})?(?P<primes>{_PRIME})"
)
_ONE_LETTER = re.compile(rf"(?P<name>{_LETTER}{_TAIL})(?P<bar>)(?P<primes>)")
_EXPONENT = r"(?:[eE][-+−]?[0-9]+)?"
_NUMBER = re.compile(rf"(?:[0-9]+(?:\.|\{{,\}})?[0-9]*|\.[0-9]+){_EXPONENT}")
_COMMA_NUMBER = re.compile(rf"[0-9]+(?:,[0-9]+)+{_EXPONENT}")
_ERROR_BAR = re.compile(r"\([0-9]+\)")
_DIGIT = re.compile("[0-9]")
_BLANK = re.compile(
    r"[\s$\u200b-\u200f\u2060-\u2063\ufeff]+|\\[ ,;:!()\[\]]|\\(?:left|right)\."
    r"|[.,;](?:[\s$]|\\[\])])*\Z"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|(?:display|text)style|boxed|rm)(?![A-Za-z])"
)
_SIGN = re.compile(r"\\[A-Za-z]+|\\.|[A-Za-z]\w*|\*\*|!!|[<>=!:]=|.", re.DOTALL)
_RAISED = re.compile(rf"[{SUPERSCRIPTS}]+(?:[⁄ᐟ][{SUPERSCRIPTS}]+)?")
_RAISED_PART = re.compile(r"[0-9]+|.")
_OPERAND_ENDS = ("NUMBER", "NAME", "CLOSE", "BANG")
_ARGUMENTS = {"ACCENT": 1, "STACK": 2}


def tokenise(source: Source, takes_list: Callable[[str], bool] = lambda _: True) -> list[Token]:
    r"""The tokens of a formula, with its brackets known to match.

    A comma in brackets after a name separates arguments if `takes_list` says so of the name.

    >>> [token.text for token in tokenise(Source(r"0,5\cdot σ² \le \tau_{\rm int}"))]
    ['0.5', '*', 'sigma', '^', '(', '2', ')', '<=', 'tau_int']
    """
    if len(source.text) > limits.FORMULA_LENGTH:
        cause = f"the formula is longer than {limits.FORMULA_LENGTH} characters"
        raise source.error(cause, 0, limits.LimitError)
    return _Scanner(source, takes_list).run()


def plain_name(typed: str) -> str:
    r"""The one spelling of a name.

    >>> plain_name("σ₁"), plain_name(r"\sigma_{1}"), plain_name(r"\operatorname{Var}")
    ('sigma_1', 'sigma_1', 'Var')
    """
    name = re.sub(rf"{_FONT}|\\(?:rm|cal|it|bf)\b|\\var(?=epsilon|theta|phi|rho|sigma)", "", typed)
    name = re.sub(f"(?=[{SUBSCRIPTS}])(?<![{SUBSCRIPTS}])", "_", name)
    name = unicodedata.normalize("NFKC", re.sub(r"[\\{}\s]", "", name))
    return "".join(GREEK.get(letter, letter) for letter in name)


def _plain(character: str) -> str:
    """A character without its font or width, and with an overbar set apart."""
    if character.isascii() or character in SUPERSCRIPTS + SUBSCRIPTS + FRACTIONS:
        return character
    parts = unicodedata.normalize("NFKD", character).replace("\u0305", _MACRON)
    return parts if parts.endswith(_MACRON) else unicodedata.normalize("NFKC", character)


@dataclass
class _Level:
    """An open bracket."""

    opener: Token
    is_list: bool = False
    owed: int = 0
    """Arguments that a LaTeX command at this level still waits for."""


class _Scanner:
    """One pass over a formula. It tracks brackets, on which commas, bars and ``<`` depend."""

    def __init__(self, source: Source, takes_list: Callable[[str], bool]) -> None:
        self.source = source
        self.takes_list = takes_list
        pieces = [_plain(character) for character in source.text]
        self.text = "".join(pieces)
        self.origin = [k for k, piece in enumerate(pieces) for _ in piece] + [len(pieces)]
        self.start = self.end = 0
        self.tokens: list[Token] = []
        self.levels = [_Level(Token("OPEN", "", 0, 0))]

    def run(self) -> list[Token]:
        while self.end < len(self.text):
            self.start = self.end
            _ = self.take(_BLANK) or self.number() or self.raised() or self.name() or self.sign()
        if len(self.levels) > 1:
            opener = self.levels[-1].opener
            raise self.source.error(f"this '{opener.text}' is never closed", opener.start)
        return self.tokens

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.start)
        if match:
            self.end = match.end()
        return match

    def error(self, cause: str, kind: type[InputError] = InputError) -> InputError:
        return self.source.error(cause, self.origin[self.start], kind)

    def after(self, *kinds: str) -> bool:
        return bool(self.tokens) and self.tokens[-1].kind in kinds

    def emit(self, kind: str, text: str) -> None:
        token = Token(kind, text, self.origin[self.start], self.origin[self.end - 1] + 1)
        level = self.levels[-1]
        root_index = text == "[" and self.after("ACCENT")
        if level.owed and not root_index:
            level.owed -= 1
        level.owed += _ARGUMENTS.get(kind, 0)
        if root_index:
            self.tokens[-1] = Token("STACK", "root", self.tokens[-1].start, token.start)
        if kind == "OPEN":
            self.open(token)
        elif kind == "CLOSE":
            self.close(token)
        self.tokens.append(token)

    def open(self, token: Token) -> None:
        if len(self.levels) > limits.NESTING:
            cause = f"brackets are nested more than {limits.NESTING} deep"
            raise self.error(cause, limits.LimitError)
        is_call = self.after("NAME") and self.takes_list(self.tokens[-1].text)
        is_row = token.text == "[" and self.levels[-1].is_list and self.after("OPEN", "COMMA")
        self.levels.append(_Level(token, is_call or is_row))

    def close(self, token: Token) -> None:
        opener = self.levels.pop().opener
        if not self.levels:
            raise self.error(f"this '{token.text}' closes nothing")
        if opener.text == "|" != token.text:
            advice = "a conditional mean is written E(g*(A))/P(A)"
            raise self.error(f"this '{token.text}' does not match the '|' before it; {advice}")
        if spelling.CLOSERS[opener.text] != token.text:
            raise self.error(f"this '{token.text}' does not match the '{opener.text}' before it")

    def number(self) -> bool:
        level = self.levels[-1]
        patterns = (
            [_DIGIT] if level.owed else [_NUMBER] if level.is_list else [_COMMA_NUMBER, _NUMBER]
        )
        match = next(filter(None, map(self.take, patterns)), None)
        if not match:
            return False
        typed = match[0]
        if typed.count(",") > 1:
            raise self.error(f"write {typed} without separators of thousands")
        if re.fullmatch("[1-9][0-9]{0,2},000", typed):
            span = self.origin[self.start], self.origin[self.end]
            raise self.source.ambiguity(*span, typed.replace(",", ""), typed.replace(",", "."))
        if "." in typed and _ERROR_BAR.match(self.text, self.end):
            raise self.error("leave out the error bar: a decimal stands for what rounds to it")
        if self.after("NUMBER") and not level.owed:
            raise self.error("two numbers in a row: join them, or put an operator between them")
        self.emit("NUMBER", re.sub(r"\{,\}|,", ".", typed).replace("−", "-"))
        return True

    def raised(self) -> bool:
        """Superscripts and fractions such as ½, which are small formulas in brackets."""
        if self.take(_RAISED):
            self.emit("RAISED", "^")
        elif self.text[self.start] in FRACTIONS:
            if self.after("NUMBER"):
                raise self.error("write a mixed number as one fraction, such as 3/2")
            self.end = self.start + 1
        else:
            return False
        plain = unicodedata.normalize("NFKC", self.text[self.start : self.end].replace("ᐟ", "/"))
        for part in _RAISED_PART.findall(f"({plain})"):
            self.emit(*SIGNS.get(part, ("NUMBER" if part.isdigit() else "NAME", part)))
        return True

    def name(self) -> bool:
        match = (self.levels[-1].owed and self.take(_ONE_LETTER)) or self.take(_NAME)
        if not match:
            return False
        name = plain_name(match["name"] + (match["bar"] or "")[1:])
        name = "I" if match["name"] == r"\mathrm{i}" else name
        command = re.match(r"\\[A-Za-z]+", match["name"])
        if command and (command[0] in SIGNS or command[0] in spelling.ADVICE):
            return False
        if match["bar"]:
            self.emit("ACCENT", "mean")
        primes = len(re.findall("prime|['′’]", re.sub('["”]', "''", match["primes"])))
        self.emit(*SIGNS.get(name, ("NAME", name + "'" * primes)))
        return True

    def sign(self) -> bool:
        match = self.take(_SIGN)
        assert match
        typed = match[0]
        if typed not in SIGNS:
            shown = typed if typed.isprintable() else ascii(typed)[1:-1]
            advice = f": {spelling.ADVICE[typed]}" if typed in spelling.ADVICE else ""
            raise self.error(f"'{shown}' is not part of the notation{advice}")
        kind, text = SIGNS[typed]
        opener = self.levels[-1].opener
        after_operand, inside = self.after(*_OPERAND_ENDS), opener.text
        if kind == "BAR":
            kind = "CLOSE" if after_operand and inside == "|" else "OPEN"
        elif text == "<" and not after_operand:
            kind, text = "OPEN", "⟨"
        elif typed in (">", ">=") and inside == "⟨" and self.source.text[opener.start] == "<":
            self.end = self.start + 1
            kind, text = "CLOSE", "⟩"
        self.emit(kind, text)
        return True

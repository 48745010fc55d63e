"""The grammar, and the syntax tree that it gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import lark

from mcverify import limits
from mcverify.notation.source import Source
from mcverify.notation.tokens import Token

GRAMMAR = """
items:        item (COMMA item)*
?item:        either | either COLON either -> pair
?either:      both (OR both)*
?both:        negation (AND negation)*
?negation:    comparison | NOT negation
?comparison:  sum (RELATION sum)*
?sum:         term (SIGN term)*
?term:        signed (TIMES signed)*
?signed:      run | SIGN signed
?run:         power+
?power:       postfix | postfix POWER exponent | RADICAL exponent -> bare
?exponent:    power | SIGN exponent -> signed
?postfix:     atom | postfix BANG -> bang | postfix RAISED group -> power
?atom:        NUMBER -> number
            | NAME -> name
            | group
            | FUNCTION group -> call
            | ACCENT atom -> accent
            | STACK atom atom -> stack
group:        OPEN items CLOSE

%declare NUMBER NAME FUNCTION RADICAL ACCENT STACK OPEN CLOSE COMMA COLON
%declare OR AND NOT RELATION SIGN TIMES POWER RAISED BANG
"""
"""A `run` is a product with no sign between its factors; `bare` is a function without brackets."""


@dataclass(frozen=True, eq=False)
class Node:
    """A rule of the grammar, with the texts of its tokens and its sub-formulas."""

    kind: str
    words: tuple[str, ...]
    parts: tuple[Node, ...]
    start: int
    end: int
    depth: int
    source: Source = field(repr=False)

    @property
    def typed(self) -> str:
        """The text that it was read from."""
        return self.source.text[self.start : self.end]

    @property
    def word(self) -> str:
        """Its first token: the name, the digits, the function or the opening bracket."""
        return self.words[0] if self.words else ""

    @property
    def items(self) -> tuple[Node, ...]:
        """The arguments of a call, or what stands between the commas of a group."""
        return self.parts if self.kind == "items" else self.parts[0].items

    def walk(self) -> Iterator[Node]:
        """This node and all below it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    def error(self, cause: str) -> Exception:
        """An error that points here."""
        return self.source.error(cause, self.start)

    def refusal(self, cause: str) -> Exception:
        """An error that points here, for something past a limit."""
        return self.source.error(cause, self.start, limits.LimitError)


class _Nodes:
    """Makes a `Node` as each rule is reduced, so that depth is checked without recursion."""

    def __default__(self, rule: str, children: list[Any], _: object) -> Any:
        if rule.startswith("_"):
            return lark.Tree(rule, children)
        pieces = [child.value[0] if isinstance(child, lark.Token) else child for child in children]
        first = children[0]
        source = first.value[1] if isinstance(first, lark.Token) else first.source
        parts = tuple(piece for piece in pieces if isinstance(piece, Node))
        words = tuple(piece.text for piece in pieces if isinstance(piece, Token))
        nests = rule in ("group", "power", "signed", "bare", "bang", "accent", "stack", "negation")
        depth = nests + max((part.depth for part in parts), default=0)
        node = Node(str(rule), words, parts, pieces[0].start, pieces[-1].end, depth, source)
        if depth > limits.NESTING:
            raise node.refusal(f"the formula is nested more than {limits.NESTING} deep")
        return node


class _Tokens(lark.lexer.Lexer):
    """Stands in for lark's lexer: the tokens are fed to the parser one by one."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: Any) -> Iterator[lark.Token]:
        return iter(())


@cache
def parser() -> lark.Lark:
    """The LALR parser, built once."""
    return lark.Lark(GRAMMAR, start="items", parser="lalr", lexer=_Tokens, transformer=_Nodes())


def parse(tokens: Sequence[Token], source: Source) -> Node:
    """The tree of a list of formulas, separated by commas.

    >>> from mcverify.notation.tokens import tokenise
    >>> source = Source("-2x^2")
    >>> [node.kind for node in parse(tokenise(source), source).walk()]
    ['items', 'signed', 'run', 'number', 'power', 'name', 'number']
    """
    state = parser().parse_interactive("")
    for token in tokens:
        try:
            state.feed_token(lark.Token(token.kind, (token, source)))
        except lark.UnexpectedToken:
            typed = source.text[token.start : token.end]
            cause = f"a number, a name or a bracket is missing before '{typed}'"
            if token.kind in ("COLON", "NOT"):
                cause = f"'{typed}' cannot stand here"
            raise source.error(cause, token.start) from None
    try:
        return state.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken:
        cause = "the formula ends too soon" if source.text.strip() else "the formula is empty"
        raise source.error(cause, len(source.text.rstrip())) from None


def parse_one(tokens: Sequence[Token], source: Source) -> Node:
    """The tree of a single formula."""
    first, *others = parse(tokens, source).items
    if others:
        raise others[0].error("give one formula here, not a list")
    return first

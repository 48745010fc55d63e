"""The forms of a given line, and the syntax tree of each."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sympy import Interval, S

from mcverify.notation.ambiguity import refuse_ambiguous
from mcverify.notation.definitions import Definition
from mcverify.notation.grammar import Node, parse, parse_one
from mcverify.notation.laws import SIGNATURES
from mcverify.notation.names import Names
from mcverify.notation.ranges import Domain
from mcverify.notation.source import Source
from mcverify.notation.spelling import suggestion
from mcverify.notation.tokens import Token, tokenise

KINDS = {
    "real": Domain(),
    "integer": Domain(integer=True),
    "positive": Domain(Interval.open(0, S.Infinity)),
    "negative": Domain(Interval.open(S.NegativeInfinity, 0)),
    "nonnegative": Domain(Interval(0, S.Infinity)),
}
"""The words that may follow the name of a parameter."""

FORMS = {
    "law": re.compile(r"n(,n)*~"),
    "definition": re.compile(r"n(\(n(,n)*\))?="),
    "kind": re.compile(r"n(,n)*(?=k+$)"),
    "condition": re.compile(r"(?![^=~]*[=~])(?=.*[<>!])"),
}
"""The head of each form, with one character to a token: n for a name, k for one of `KINDS`."""

USAGE = (
    "a given line is a law (x ~ uniform(0, 1)), a definition (g = x^2) or a range (c > 0); "
    "if this is a claim, give it as one"
)

_OTHER_NAMES = {
    "n": "normal",
    "gauss": "normal",
    "gaussian": "normal",
    "u": "uniform",
    "t": "student",
    "exp": "exponential",
    "chisquare": "chi2",
}
"""Suggested but not taken, since N(0, 4) may mean a variance and Exp(2) a mean."""


@dataclass(frozen=True)
class Line:
    """A given line, cut into the names at its head and the rest."""

    form: str
    head: tuple[Token, ...]
    rest: list[Token]
    source: Source

    @property
    def names(self) -> tuple[str, ...]:
        """The names at its head."""
        return tuple(token.text for token in self.head)

    def error(self, cause: str, token: Token) -> Exception:
        """An error that points at one token."""
        return self.source.error(cause, token.start)

    def tree(self, tokens: Sequence[Token]) -> Node:
        """The tree of some of its tokens."""
        tree = parse_one(tokens, self.source)
        refuse_ambiguous(tree)
        return tree


def cut(source: Source) -> Line:
    """The line with its form told.

    >>> line = cut(Source("g, h ~ any"))
    >>> line.form, line.names
    ('law', ('g', 'h'))
    """
    tokens = tokenise(source, Names().takes_list)
    shape = "".join(_shape(tokens))
    for form, pattern in FORMS.items():
        if match := pattern.match(shape):
            head = tuple(token for token in tokens[: match.end()] if token.kind == "NAME")
            return Line(form, head, tokens[match.end() :], source)
    if shape == "nn":
        hint = suggestion(tokens[1].text, KINDS) or f"; the kinds are {', '.join(KINDS)}"
        raise source.error(f"'{tokens[1].text}' is no kind of parameter{hint}", tokens[1].start)
    raise source.error(USAGE)


def _shape(tokens: Sequence[Token]) -> Iterator[str]:
    for k, token in enumerate(tokens):
        if token.kind == "NAME":
            yield "k" if k and token.text in KINDS else "n"
        else:
            yield token.text[0] if token.kind in ("RELATION", "COMMA", "OPEN", "CLOSE") else "."


def law_call(line: Line, names: Names) -> Node:
    """The right side of ``x ~ law(...)``."""
    if not line.rest:
        raise line.source.error("a law is missing after '~'", len(line.source.text))
    first, *others = tokenise(line.source)[2 * len(line.head) :]
    family = first.text.lower()
    if family not in SIGNATURES:
        meant = _OTHER_NAMES.get(family)
        hint = f"; did you mean {_usage(meant)}?" if meant else suggestion(family, SIGNATURES)
        hint = hint or f"; the laws are {', '.join(SIGNATURES)}"
        raise line.error(f"'{first.text}' is not a law{hint}", first)
    if family == "any":
        if others:
            raise line.error("nothing follows 'any'", others[0])
        return line.tree([first])
    if others and others[0].kind == "OPEN":
        call = line.tree([replace(first, kind="FUNCTION"), *names.classify(others)])
        if call.kind == "call":
            return call
    raise line.error(f"write the law as {_usage(family)}, with nothing after it", first)


def _usage(family: str) -> str:
    return f"{family}({', '.join(SIGNATURES[family])})"


def definition(line: Line, names: Names) -> Definition:
    """The right side of ``name = ...`` or ``name(formals) = ...``."""
    formals = line.names[1:]
    if len(set(formals)) < len(formals):
        raise line.error("the arguments of a function need different names", line.head[1])
    first, *others = [token.text for token in line.rest] or [""]
    if first == "any" and formals and not others:
        return Definition(None, formals)
    is_free = not (first in names.values or first in formals or names.is_function(first))
    if first.lower() in SIGNATURES and is_free and others[:1] in ([], ["("]):
        raise line.error(f"a law is given with '~', as in {line.names[0]} ~ ...", line.rest[0])
    inner = Names({*names.values, *formals}, set(names.functions) - set(formals))
    return Definition(line.tree(inner.classify(line.rest)), formals)


def comparisons(line: Line, names: Names) -> Iterator[Node]:
    """The comparisons of a line. In ``a, b > 0`` the last one holds for each name before it."""
    tree = parse(names.classify(line.rest), line.source)
    refuse_ambiguous(tree)
    last = tree.items[-1]
    for item in tree.items:
        if item.kind == "name" and last.kind == "comparison" and last.parts[0].kind == "name":
            yield replace(last, parts=(item, *last.parts[1:]))
            continue
        for part in item.parts if item.kind == "both" else [item]:
            if part.kind != "comparison":
                raise part.error(USAGE)
            for side in part.parts[1:-1]:
                if side.kind == "number" and "," in side.typed:  # 0<a<1,2<b<3
                    readings = side.word, side.typed.replace(",", ", ")
                    raise line.source.ambiguity(side.start, side.end, *readings)
            yield part

"""The given lines: laws, definitions, parameters and the sample size, in any order."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from sympy import Interval, S

from derivations.operators import Draw
from mcverify import limits
from mcverify.notation.ambiguity import refuse_ambiguous
from mcverify.notation.arguments import free_names
from mcverify.notation.expressions import Definition
from mcverify.notation.functions import CONSTANTS, builtin
from mcverify.notation.grammar import Node, parse, parse_one
from mcverify.notation.laws import SIGNATURES, whole_arguments
from mcverify.notation.names import Names
from mcverify.notation.ranges import Domain
from mcverify.notation.scope import Scope, within_limits
from mcverify.notation.source import Source
from mcverify.notation.spelling import suggestion
from mcverify.notation.tokens import Token, plain_name, tokenise

_KINDS = {
    "real": Domain(),
    "integer": Domain(integer=True),
    "positive": Domain(Interval.open(0, S.Infinity)),
    "negative": Domain(Interval.open(S.NegativeInfinity, 0)),
    "nonnegative": Domain(Interval(0, S.Infinity)),
}
_OTHER_LAW_NAMES = {"n": "normal", "gaussian": "normal", "u": "uniform", "t": "student"}
_FORMS = (  # in the shape of a line, n is a name and k one of the _KINDS
    ("law", re.compile(r"n(,n)*~")),
    ("definition", re.compile(r"n(\(n(,n)*\))?=")),
    ("kind", re.compile(r"n(,n)*(?=k+$)")),
    ("condition", re.compile(r"(?=[^=~]*[<>!][^=~]*$)")),
)
_USAGE = (
    "a given line is a law (x ~ uniform(0, 1)), a definition (g = x^2) or a range (c > 0); "
    "if this is a claim, give it as one"
)


@dataclass(frozen=True)
class _Line:
    """A given line, cut into the names at its head and the rest."""

    form: str
    head: tuple[Token, ...]
    rest: list[Token]
    source: Source

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(token.text for token in self.head)

    def error(self, cause: str, token: Token) -> Exception:
        return self.source.error(cause, token.start)


def read_given(lines: Iterable[Source | str] | Source | str = ()) -> Scope:
    """The scope that the lines declare.

    >>> read_given(["x ~ normal(m, s)"]).model.parameters[1]
    Parameter(symbol=s, range=Interval.open(0, oo))
    """
    listed = [lines] if isinstance(lines, Source | str) else lines
    sources = [source for source in map(Source.of, listed) if source.text.strip()]
    if len(sources) > limits.GIVEN_LINES:
        cause = f"there are more than {limits.GIVEN_LINES} given lines"
        raise sources[-1].error(cause, 0, limits.LimitError)
    longest = max(sources, key=lambda source: len(source.text), default=Source(""))
    return within_limits(lambda: _scope(list(map(_cut, sources))), longest)


def data_scope(names: Iterable[str]) -> Scope:
    """The scope in which each column of a table is a draw of one joint law."""
    draws = {plain_name(name): Draw(name, real=True) for name in names if name != "N"}
    law = Node("name", ("any",), (), 0, 3, 0, Source("any"))
    return Scope(draws, ((tuple(draws), law),))


def _cut(source: Source) -> _Line:
    tokens = tokenise(source, Names().takes_list)
    shape = "".join(_shape(tokens))
    for form, pattern in _FORMS:
        if match := pattern.match(shape):
            head = tuple(token for token in tokens[: match.end()] if token.kind == "NAME")
            return _Line(form, head, tokens[match.end() :], source)
    if re.fullmatch("nn", shape):
        hint = suggestion(tokens[1].text, _KINDS) or f"; the kinds are {', '.join(_KINDS)}"
        raise source.error(f"'{tokens[1].text}' is no kind of parameter{hint}", tokens[1].start)
    raise source.error(_USAGE)


def _shape(tokens: Sequence[Token]) -> Iterator[str]:
    for k, token in enumerate(tokens):
        if token.kind == "NAME":
            yield "k" if k and token.text in _KINDS else "n"
        else:
            yield token.text[0] if token.kind in ("RELATION", "COMMA", "OPEN", "CLOSE") else "."


def _scope(lines: list[_Line]) -> Scope:
    """Names first, since parsing needs them; then ranges, since building needs the symbols."""
    of_form = {form: [line for line in lines if line.form == form] for form, _ in _FORMS}
    names = _declared(lines)
    while True:
        scope = _parsed(of_form, names)
        if set(scope.names.values) <= set(names.values):
            break
        names = Names({*names.values, *scope.names.values}, names.functions)
    scope = _sized(scope).settled()
    for line in of_form["kind"]:
        _check_kind(scope, line)
    scope.check_definitions()
    _ = scope.model
    return scope


def _declared(lines: Sequence[_Line]) -> Names:
    """The names at the heads of the lines, each declared once."""
    declared: dict[str, _Line] = {}
    for line in lines:
        for token in line.head:
            if "'" in token.text or (
                token.text == "N" and line.form != "kind" and line.names != ("N",)
            ):
                cause = _USAGE if "'" in token.text else "N is the sample size; choose another name"
                raise line.error(cause, token)
        for token in {"law": line.head, "definition": line.head[:1]}.get(line.form, ()):
            if token.text == "N" and line.form == "law":
                raise line.error("N is the sample size; choose another name", token)
            if token.text in declared:
                first = declared[token.text].source.text
                raise line.error(f"'{token.text}' is already declared, by {first}", token)
            declared[token.text] = line
    functions = {n for n, line in declared.items() if line.form == "definition" and line.head[1:]}
    for name in functions:
        line = declared[name]
        if len(set(line.names[1:])) < len(line.names[1:]):
            raise line.error("the arguments of a function need different names", line.head[1])
        entry = builtin(name)
        if (
            entry
            and entry.roles[0] in ("T", "g")
            and set(line.names[1:]) <= set(declared)
            and name not in ("mu", "kappa")
        ):
            raise line.error(_USAGE, line.head[0])
    kinds = {name for line in lines if line.form == "kind" for name in line.names}
    return Names({*declared, *kinds} - functions, functions)


def _parsed(of_form: dict[str, list[_Line]], names: Names) -> Scope:
    """The scope of the lines as they parse with these names, with the parameters they declare."""
    law_lines = tuple((line.names, _law(line, names)) for line in of_form["law"])
    scope = Scope(
        {name: Draw(name, real=True) for variables, _ in law_lines for name in variables},
        law_lines,
        {line.names[0]: _definition(line, names) for line in of_form["definition"]},
        conditions=tuple(c for line in of_form["condition"] for c in _conditions(line, names)),
    )
    for line in of_form["kind"]:
        for token in line.head:
            if token.text not in scope.draws and token.text not in scope.definitions:
                for kind in line.rest:
                    scope = scope.narrowed(token.text, _KINDS[kind.text], _node(token, line))
    for condition in scope.conditions:
        subjects = [side for side in condition.parts if side.kind == "name"]
        if subjects and all(
            n.word in CONSTANTS and n.word not in names.values for n in free_names(condition)
        ):
            subject = subjects[
                len(condition.parts) // 2 - 1 if len(subjects) == 2 else len(subjects) // 2
            ]
            scope = scope.narrowed(subject.word, Domain(), subject)
    arguments = [call.parts[0] for _, call in law_lines if call.parts]
    for node in _reached([*scope.conditions, *arguments], scope):
        if scope.is_new(node.word):
            scope = scope.narrowed(node.word, Domain(), node)
    for _, call in law_lines:
        for node in whole_arguments(call.word.lower(), call.items if call.parts else ()):
            if node.kind == "name" and node.word in scope.domains:
                scope = scope.narrowed(node.word, Domain(integer=True), node)
    for definition in scope.definitions.values():
        if definition.body:
            scope = scope.with_uses(definition.body, definition.formals)
    return scope


def _node(token: Token, line: _Line) -> Node:
    return parse_one([token], line.source)


def _reached(trees: Iterable[Node], scope: Scope) -> Iterator[Node]:
    """The names in the trees, and in the definitions that they use."""
    waiting = [Definition(tree) for tree in trees]
    unseen = dict(scope.definitions)
    while waiting:
        definition = waiting.pop()
        if definition.body:
            yield from free_names(definition.body, definition.formals)
            waiting += [unseen.pop(n.word) for n in definition.body.walk() if n.word in unseen]


def _tree(tokens: Sequence[Token], line: _Line) -> Node:
    tree = parse_one(tokens, line.source)
    refuse_ambiguous(tree)
    return tree


def _law(line: _Line, names: Names) -> Node:
    if not line.rest:
        raise line.source.error("a law is missing after '~'", len(line.source.text))
    first, *others = tokenise(line.source)[2 * len(line.head) :]
    family = first.text.lower()
    if family not in SIGNATURES:
        meant = _OTHER_LAW_NAMES.get(family, "exponential" if family == "exp" else None)
        hint = f"; did you mean {meant}({', '.join(SIGNATURES[meant])})?" if meant else ""
        hint = hint or suggestion(family, SIGNATURES) or f"; the laws are {', '.join(SIGNATURES)}"
        raise line.error(f"'{first.text}' is not a law{hint}", first)
    if family == "any":
        if others:
            raise line.error("nothing follows 'any'", others[0])
        return _node(first, line)
    usage = f"write the law as {family}({', '.join(SIGNATURES[family])})"
    if not others or others[0].kind != "OPEN":
        raise line.error(usage, first)
    call = _tree([replace(first, kind="FUNCTION"), *names.classify(others)], line)
    if call.kind != "call":
        raise line.error(f"{usage}, and transform it in a definition", first)
    return call


def _definition(line: _Line, names: Names) -> Definition:
    formals = line.names[1:]
    words = [token.text for token in line.rest]
    if words == ["any"] and formals:
        return Definition(None, formals)
    is_law = words[:1] and words[0].lower() in SIGNATURES and words[0] not in names.values
    if is_law and not names.is_function(words[0]) and words[1:2] in ([], ["("]):
        raise line.error(f"a law is given with '~', as in {line.names[0]} ~ ...", line.rest[0])
    inner = Names({*names.values, *formals}, set(names.functions) - set(formals))
    return Definition(_tree(inner.classify(line.rest), line), formals)


def _conditions(line: _Line, names: Names) -> Iterator[Node]:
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
                raise part.error(_USAGE)
            yield part


def _sized(scope: Scope) -> Scope:
    """The scope with a line ``N = 100`` taken as the size and not as a definition."""
    definitions = dict(scope.definitions)
    line = definitions.pop("N", None)
    if line is None or line.body is None:
        return scope
    scope = replace(scope, definitions=definitions)
    size = scope.builder().build(line.body)
    if not (size.is_Integer and size > 0):
        raise line.body.error("N must be a whole number from 1 up")
    if size > limits.SAMPLE_SIZE:
        raise line.body.refusal(f"N may be at most {limits.SAMPLE_SIZE:.0e}")
    return replace(scope, size=int(size))


def _check_kind(scope: Scope, line: _Line) -> None:
    """Refuse ``p integer`` of a draw, or of a defined value that is no integer."""
    for token in line.head:
        value = scope.builder().build(_node(token, line))
        if value.has(Draw):
            raise line.error(f"'{token.text}' is random, so it is no parameter", token)
        for kind in line.rest:
            if _KINDS[kind.text].excludes(value):
                raise line.error(f"'{token.text}' is not {kind.text}", token)

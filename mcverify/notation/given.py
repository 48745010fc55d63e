"""The given lines together: laws, definitions, parameters and the sample size, in any order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from derivations.operators import Draw
from mcverify import limits
from mcverify.notation.arguments import free_names
from mcverify.notation.definitions import Definition
from mcverify.notation.functions import CONSTANTS, builtin
from mcverify.notation.grammar import Node
from mcverify.notation.guards import within_limits
from mcverify.notation.laws import whole_arguments
from mcverify.notation.lines import KINDS, USAGE, Line, comparisons, cut, definition, law_call
from mcverify.notation.names import Names
from mcverify.notation.ranges import Domain
from mcverify.notation.scope import Scope
from mcverify.notation.source import Source
from mcverify.notation.tokens import Token, plain_name

Lines = Iterable[Source | str] | Source | str


def read_given(lines: Lines = ()) -> Scope:
    """The scope that the lines declare.

    >>> read_given(["x ~ normal(m, s)"]).model.parameters[1]
    Parameter(symbol=s, range=Interval.open(0, oo))
    """
    return _read(lines, [])


def data_scope(names: Iterable[str], lines: Lines = ()) -> Scope:
    """The scope in which each column of a table is a draw, so named, of one joint law."""
    columns = [name for name in names if name != "N"]
    head = tuple(Token("NAME", plain_name(name), 0, 0) for name in columns)
    source = Source("a column of the data")
    return _read(lines, [Line("columns", head, [], source)] if head else [], columns)


def _read(lines: Lines, known: list[Line], columns: Sequence[str] = ()) -> Scope:
    listed = [lines] if isinstance(lines, Source | str) else lines
    sources = [line for source in map(Source.of, listed) for line in source.lines()]
    if len(sources) > limits.GIVEN_LINES:
        cause = f"there are more than {limits.GIVEN_LINES} given lines"
        raise sources[-1].error(cause, 0, limits.LimitError)
    longest = max(sources, key=lambda source: len(source.text), default=Source(""))
    draws = {plain_name(name): Draw(name, real=True) for name in columns}
    joint = ((tuple(draws), Node("name", ("any",), (), 0, 0, 0, longest)),) if draws else ()
    return within_limits(lambda: _scope([*known, *map(cut, sources)], Scope(draws, joint)), longest)


def _scope(lines: Sequence[Line], start: Scope) -> Scope:
    """Names first, since parsing needs them; then ranges, since building needs the symbols."""
    names = _declared(lines)
    scope = _with_parameters(_parsed(lines, names, start), lines)
    if any(map(builtin, set(scope.names.values) - set(names.values))):
        # A parameter declared by use, such as beta, is no function after all.
        scope = _with_parameters(_parsed(lines, scope.names, start), lines)
    scope = _sized(scope).settled()
    for line in _of_form(lines, "kind"):
        _check_kind(scope, line)
    _ = scope.model, scope.defined  # so that a fault shows even where nothing uses the line
    return scope


def _of_form(lines: Sequence[Line], *forms: str) -> list[Line]:
    return [line for line in lines if line.form in forms]


def _declared(lines: Sequence[Line]) -> Names:
    """The names at the heads of the lines, each declared once."""
    declared: dict[str, Line] = {}
    for line in lines:
        _check_head(line)
    for line in _of_form(lines, "columns", "law", "definition"):
        for token in line.head[:1] if line.form == "definition" else line.head:
            if token.text in declared:
                first = declared[token.text].source.text
                raise line.error(f"'{token.text}' is already declared, by {first}", token)
            declared[token.text] = line
    drawn = {name for line in _of_form(lines, "law") for name in line.names}
    functions = [line for line in _of_form(lines, "definition") if line.head[1:]]
    for line in functions:
        entry = builtin(line.names[0])
        if entry and entry.is_operator and set(line.names[1:]) <= {*drawn, *declared}:
            raise line.error(USAGE, line.head[0])  # Var(x) = 1/12
    kinds = {name for line in _of_form(lines, "kind") for name in line.names}
    called = {line.names[0] for line in functions}
    return Names({*declared, *kinds} - called, called)


def _check_head(line: Line) -> None:
    for token in line.head:
        if "'" in token.text:
            raise line.error(
                f"a prime marks a derivative, and is no part of a name; {USAGE}", token
            )
    redeclares = line.form == "law" or (line.form == "definition" and line.head[1:])
    for token in line.head if line.form == "law" else line.head[:1]:
        if redeclares and token.text == "N":
            raise line.error("N is the sample size; choose another name", token)


def _parsed(lines: Sequence[Line], names: Names, start: Scope) -> Scope:
    laws = tuple((line.names, law_call(line, names)) for line in _of_form(lines, "law"))
    draws = {name: Draw(name, real=True) for variables, _ in laws for name in variables}
    return Scope(
        {**start.draws, **draws},
        start.law_lines + laws,
        {line.names[0]: definition(line, names) for line in _of_form(lines, "definition")},
        conditions=tuple(
            c for line in _of_form(lines, "condition") for c in comparisons(line, names)
        ),
    )


def _with_parameters(scope: Scope, lines: Sequence[Line]) -> Scope:
    """The scope with every parameter that the lines declare, outright or by use."""
    for node, domain in _outright(scope, lines):
        if node.word not in scope.draws and node.word not in scope.definitions:
            scope = scope.narrowed(node.word, domain, node)
    for node, domain in _by_use(scope):
        if scope.is_new(node.word) or (domain.integer and node.word in scope.domains):
            scope = scope.narrowed(node.word, domain, node)
    for known in scope.definitions.values():
        if known.body:
            scope = scope.with_uses(known.body, known.formals)
    return scope


def _outright(scope: Scope, lines: Sequence[Line]) -> Iterator[tuple[Node, Domain]]:
    """The names in ``k integer``, and a constant's name in a range of its own, as in ``e > 0``."""
    for line in _of_form(lines, "kind"):
        yield from ((line.tree([t]), KINDS[kind.text]) for t in line.head for kind in line.rest)
    for condition in scope.conditions:
        sides = condition.parts[1:-1] or condition.parts
        subject = next((side for side in sides if side.kind == "name"), None)
        if subject and all(node.word in CONSTANTS for node in free_names(condition)):
            yield subject, Domain()


def _by_use(scope: Scope) -> Iterator[tuple[Node, Domain]]:
    """The names in ranges and in the arguments of laws."""
    calls = [call for _, call in scope.law_lines if call.parts]
    yield from ((node, Domain()) for node in _reached(scope.conditions, scope))
    for call in calls:
        if call.word.lower() == "metropolis" and call.items[-1].kind == "name":
            yield call.items[-1], KINDS["positive"]
        whole = whole_arguments(call.word.lower(), call.items)
        yield from ((node, KINDS["integer"]) for node in whole if node.kind == "name")
    yield from ((node, Domain()) for node in _reached([call.parts[0] for call in calls], scope))


def _reached(trees: Iterable[Node], scope: Scope) -> Iterator[Node]:
    """The names in the trees, and in the definitions that they use."""
    waiting = [Definition(tree) for tree in trees]
    unseen = dict(scope.definitions)
    while waiting:
        known = waiting.pop()
        if known.body:
            yield from free_names(known.body, known.formals)
            waiting += [unseen.pop(n.word) for n in known.body.walk() if n.word in unseen]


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


def _check_kind(scope: Scope, line: Line) -> None:
    """Refuse ``p integer`` of a draw, or of a defined value that is not known to be one."""
    for token in line.head:
        value = scope.builder().build(line.tree([token]))
        if value.has(Draw):
            raise line.error(f"'{token.text}' depends on a draw, so it is no parameter", token)
        for kind in line.rest:
            if not KINDS[kind.text].includes(value):
                cause = (
                    f"'{token.text}' is defined, and its definition does not make it {kind.text}"
                )
                raise line.error(cause, token)

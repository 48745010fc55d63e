"""A claim or an exercise as it is posed: what is asked, and what is given, in mathematics."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from sympy import Basic, Expr, Interval, S, Symbol, Tuple

from derivations import operators as op
from derivations.model import Law, Model
from mcverify.claims import Claim
from mcverify.exercises import Variant
from mcverify.files import ClaimEntry, ExerciseEntry
from mcverify.files.entries import PLACEHOLDER
from mcverify.notation import Scope, read_claim, read_expression, read_given, to_latex
from mcverify.notation.latex import name_latex
from mcverify.sheets.decimals import Decimals, as_typed, typed_decimals
from mcverify.sheets.placeholders import filled

_NAME = re.compile(r"[^\W\d]\w*")
_AT_LEAST, _AT_MOST = r"\geq", r"\leq"
_LAW_NAMES = {"chi2": r"\chi^{2}", "ar1": r"\operatorname{AR1}"}


@dataclass(frozen=True)
class Problem:
    """A quantity to find, or the claim whose left side it is."""

    quantity: Expr
    claim: Claim | None
    model: Model
    given: tuple[str, ...]
    """In LaTeX: the laws, ranges and sample size that matter here."""
    named_in_text: tuple[str, ...]
    """In LaTeX: the definitions that the text speaks of, and the values that it leaves unsaid."""
    estimators: Mapping[Expr, Symbol]
    """The random quantities that the entry calls by name. They may give an answer away."""
    figures: int
    """The significant figures that the claim gives, or that the exercise asks for."""
    decimals: Decimals
    correction: Claim | None = None
    text: str = ""
    """The text of an exercise, with the values of its variant."""

    def abridged(self, expression: Basic) -> Basic:
        """The expression with the estimators under their names."""
        return expression.xreplace(self.estimators)

    def as_posed(self, expression: Basic) -> Basic:
        """A part of the problem, abridged, and with its decimals as they were typed."""
        return as_typed(self.abridged(expression), self.decimals)

    @property
    def all_given(self) -> tuple[str, ...]:
        """In LaTeX: everything that the reader of a worked answer must know."""
        named = (
            f"{to_latex(name)} = {to_latex(as_typed(body, self.decimals))}"
            for body, name in self.estimators.items()
        )
        return tuple(dict.fromkeys([*self.given, *self.named_in_text, *named]))


def pose_claim(entry: ClaimEntry) -> Problem:
    """The problem of a claim."""
    scope = read_given(entry.given)
    claim, model = read_claim(entry.says, scope)
    decimals = typed_decimals([entry.says, *entry.given], claim.right.atoms(op.Rounded))
    return Problem(
        claim.left,
        claim,
        model,
        _given(Tuple(claim.left, claim.right), model, decimals),
        _named_in(entry.text or "", scope, decimals),
        _estimators(entry.says.text, scope),
        max((decimal.figures for decimal in claim.right.atoms(op.Rounded)), default=0),
        decimals,
        read_claim(entry.correction, scope)[0] if entry.correction else None,
    )


def pose_exercise(entry: ExerciseEntry, variant: Variant) -> Problem:
    """The problem of one variant of an exercise."""
    scope = read_given(variant.given)
    quantity, model = read_expression(variant.ask, scope)
    decimals = typed_decimals([variant.ask, *variant.given])
    typed = dict(variant.values)
    shown = {name: _value(name, scope, decimals) for name in typed}
    text = filled(entry.text, typed, shown)
    said = {*PLACEHOLDER.findall(entry.text), "N"}  # N is among what is given
    values = (f"{name_latex(name)} = {to_latex(shown[name])}" for name in typed if name not in said)
    return Problem(
        quantity,
        None,
        model,
        _given(quantity, model, decimals),
        tuple(dict.fromkeys([*_named_in(text, scope, decimals), *values])),
        _estimators(variant.ask.text, scope),
        entry.digits,
        decimals,
        text=text,
    )


def _value(name: str, scope: Scope, decimals: Decimals) -> Basic:
    """The value that a variant gives to a name."""
    return S(scope.size) if name == "N" else as_typed(read_expression(name, scope)[0], decimals)


def _given(subject: Basic, model: Model, decimals: Decimals) -> tuple[str, ...]:
    laws = model.laws_in(subject)
    symbols = Tuple(subject, *(a for law in laws for a in law.arguments)).free_symbols
    if subject.has(op.Statistic):
        symbols.add(op.N)
    return (
        *(_law(list(alike), decimals) for _, alike in groupby(laws, key=_kind)),
        *(
            _range(p.symbol, p.range, decimals)
            for p in model.parameters
            if p.symbol in symbols and p.range != S.Reals
        ),
        *(to_latex(c) for c in model.constraints if c.free_symbols <= symbols),
        *([f"N = {model.size}"] if model.size and op.N in symbols else []),
    )


def _kind(law: Law) -> object:
    """What laws have in common that can be stated together."""
    return law if law.family in ("any", "density") else (law.family, law.arguments)


def _law(alike: Sequence[Law], decimals: Decimals) -> str:
    law = alike[0]
    variables = ", ".join(to_latex(variable) for one in alike for variable in one.variables)
    if law.family == "any":
        return rf"{variables} \text{{ of any {'joint ' * (len(law.variables) > 1)}law}}"
    typed = [as_typed(argument, decimals) for argument in law.arguments]
    if law.family == "density":
        function, low, high = typed
        shape = function(*law.variables)
        ends = f"({to_latex(low)}, {to_latex(high)})"
        return rf"f({variables}) \propto {to_latex(shape)} \text{{ on }} {ends}"
    arguments = map(_argument, typed)
    if law.family == "discrete":
        pairs = zip(*typed, strict=True)
        arguments = map(": ".join, (map(to_latex, pair) for pair in pairs))
    name = _LAW_NAMES.get(law.family, rf"\operatorname{{{law.family}}}")
    return rf"{variables} \sim {name}({', '.join(arguments)})"


def _argument(argument: Basic) -> str:
    if isinstance(argument, Tuple):
        return f"[{', '.join(map(_argument, argument))}]"
    return to_latex(argument)


def _range(symbol: Symbol, values: Interval, decimals: Decimals) -> str:
    name, low, high = (to_latex(as_typed(part, decimals)) for part in (symbol, *values.args[:2]))
    if values.end == S.Infinity:
        return f"{name} {'>' if values.left_open else _AT_LEAST} {low}"
    below = f"{low} {'<' if values.left_open else _AT_MOST} " if values.start.is_finite else ""
    return f"{below}{name} {'<' if values.right_open else _AT_MOST} {high}"


def _named_in(text: str, scope: Scope, decimals: Decimals) -> tuple[str, ...]:
    formulas = " ".join(re.findall(r"\$([^$]+)\$", text))
    names = _NAME.findall(formulas) + _NAME.findall(re.sub(r"[_^]", " ", formulas))
    return tuple(
        f"{head} = {to_latex(as_typed(body, decimals))}"
        for head, body in _definitions(names, scope)
        if not body.has(op.Functional) and (body.has(op.Draw) or head.endswith(")"))
    )


def _estimators(formula: str, scope: Scope) -> dict[Expr, Symbol]:
    return {
        body: op.Draw(name, real=True)
        for name in _NAME.findall(formula)
        for _, body in _definitions([name], scope)
        if not scope.definitions[name].formals and op.is_random(body) and not body.is_Atom
    }


def _definitions(names: Iterable[str], scope: Scope) -> Iterator[tuple[str, Expr]]:
    """The left side in LaTeX and the right side, for those of the names that have a definition."""
    for name in dict.fromkeys(names):
        definition = scope.definitions.get(name)
        if definition and definition.body:
            formals = [Symbol(formal, real=True) for formal in definition.formals]
            arguments = f"({', '.join(map(to_latex, formals))})" if formals else ""
            body = scope.builder().expand(name, formals, definition.body)
            yield name_latex(name) + arguments, body

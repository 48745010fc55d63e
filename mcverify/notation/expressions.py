"""From a syntax tree to a SymPy expression, with the definitions put in."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise

from sympy import And, Expr, Not, Or, S, Symbol
from sympy.logic.boolalg import Boolean

from derivations import operators as op
from mcverify import limits
from mcverify.notation import arithmetic
from mcverify.notation.calls import apply, call
from mcverify.notation.conditions import RELATIONS, condition_of
from mcverify.notation.definitions import Context, Definition
from mcverify.notation.functions import CONSTANTS, NAMES, builtin
from mcverify.notation.grammar import Node
from mcverify.notation.guards import blamed_on
from mcverify.notation.names import Names
from mcverify.notation.spelling import BRACKET_FUNCTIONS

_OUTERMOST = Context()


class Builder:
    """Builds expressions. Each kind of `Node` has a method of its name, after an underscore."""

    def __init__(
        self,
        names: Names,
        symbols: Mapping[str, Symbol],
        definitions: Mapping[str, Definition],
        in_laws: Collection[str] = (),
    ) -> None:
        self.names = names
        self.symbols = symbols
        self.definitions = definitions
        self.in_laws = in_laws
        self._expanded: dict[tuple[str, tuple[Expr, ...]], Expr] = {}
        self._expanding: list[str] = []
        self.gauge = arithmetic.Gauge()
        self._decimals = 0

    def build(self, node: Node, context: Context = _OUTERMOST) -> Expr:
        """The value of `node`. Whatever SymPy objects to becomes an error at that node."""
        with blamed_on(node.source, node.start):
            value = getattr(self, f"_{node.kind}")(node, context)
            self.gauge.measure(value)
        return value

    def condition(self, node: Node, context: Context = _OUTERMOST) -> Boolean:
        """The condition that `node` states."""
        condition = condition_of(self.build(node, context.exact))
        if condition is None:
            raise node.error("a condition is needed here, such as x > 2")
        return condition

    def expand(self, name: str, arguments: Sequence[Expr], where: Node) -> Expr:
        """The body of a definition at these arguments."""
        definition, key = self.definitions[name], (name, tuple(arguments))
        if definition.body is None:
            return op.Smooth.named(name, arguments)
        if name in self._expanding:
            cycle = " -> ".join([*self._expanding[self._expanding.index(name) :], name])
            raise where.error(f"'{name}' is defined in terms of itself: {cycle}")
        if len(self._expanding) >= limits.NESTING:
            raise where.refusal(f"definitions are nested more than {limits.NESTING} deep")
        if key not in self._expanded:
            self._expanding.append(name)
            local = dict(zip(definition.formals, arguments, strict=True))
            self._expanded[key] = self.build(definition.body, Context(local))
            self._expanding.pop()
        return self._expanded[key]

    def logic(self, join: Callable[..., Boolean], parts: Sequence[Node], context: Context) -> Expr:
        """The indicator of the conditions, joined."""
        return op.indicator(join(*(self.condition(part, context) for part in parts)))

    def each(self, nodes: Sequence[Node], context: Context) -> list[Expr]:
        """The value of each node."""
        return [self.build(node, context) for node in nodes]

    def _number(self, node: Node, context: Context) -> Expr:
        value = arithmetic.exact(node.word)
        if not (context.rounding and "." in node.word):
            return value
        self._decimals += 1
        return op.Rounded.typed(node.word, self._decimals)

    def _name(self, node: Node, context: Context) -> Expr:
        name = node.word
        if name in context.local:
            return context.local[name]
        if name in self.definitions and not self.definitions[name].formals:
            return self.expand(name, (), node)
        if name in self.symbols:
            return self.symbols[name]
        if name in CONSTANTS and name not in self.definitions:
            return CONSTANTS[name]
        raise self.names.undeclared(node, context.local)

    def _sum(self, node: Node, context: Context) -> Expr:
        values = (self.build(part, context) for part in node.parts)
        terms = zip(("+", *node.words), values, strict=True)
        return arithmetic.total(term if sign == "+" else -term for sign, term in terms)

    def _term(self, node: Node, context: Context) -> Expr:
        factors = zip(("*", *node.words), self.each(node.parts, context), strict=True)
        return arithmetic.product(
            value if sign == "*" else _inverse(value) for sign, value in factors
        )

    def _run(self, node: Node, context: Context) -> Expr:
        factors = self.each(node.parts, context)
        for left, right, value in zip(node.parts, node.parts[1:], factors[1:], strict=False):
            bracket = right.parts[0] if right.kind == "power" else right
            shadows = left.kind == "name" and left.word == "E" and bracket.word == "("
            if shadows and op.is_random(value):
                inner = bracket.parts[0].typed
                raise node.source.ambiguity(left.start, bracket.end, f"E[{inner}]", f"E*({inner})")
        return arithmetic.product(factors)

    def _signed(self, node: Node, context: Context) -> Expr:
        value = self.build(node.parts[0], context)
        return value if node.word == "+" else -value

    def _power(self, node: Node, context: Context) -> Expr:
        base, exponent = node.parts
        return arithmetic.power(self.build(base, context), self.build(exponent, context.exact))

    def _bang(self, node: Node, context: Context) -> Expr:
        if node.word == "%":
            return self.build(node.parts[0], context) / 100
        name = "factorial" if node.word == "!" else "factorial2"
        return apply(self, NAMES[name], node.parts, context, node)

    def _group(self, node: Node, context: Context) -> Expr:
        if node.word in BRACKET_FUNCTIONS:
            return apply(self, NAMES[BRACKET_FUNCTIONS[node.word]], node.items, context, node)
        if len(node.items) > 1:
            raise node.error("a list cannot stand here")
        return self.build(node.items[0], context)

    def _pair(self, node: Node, _: Context) -> Expr:
        raise node.error("'value: probability' belongs in discrete(...); divide with '/'")

    def _accent(self, node: Node, context: Context) -> Expr:
        entry = builtin(node.word)
        assert entry
        return apply(self, entry, node.parts, context, node)

    _bare = _accent

    def _stack(self, node: Node, context: Context) -> Expr:
        first, second = node.parts
        if node.word == "root":
            return arithmetic.power(
                self.build(second, context), 1 / self.build(first, context.exact)
            )
        if node.word == "frac":
            above, below = self.each(node.parts, context)
            return arithmetic.product([above, _inverse(below)])
        return apply(self, NAMES[node.word], node.parts, context, node)

    def _comparison(self, node: Node, context: Context) -> Expr:
        if not set(node.words) <= set(RELATIONS):
            raise node.error(
                "'~' joins the two sides of a claim, and cannot stand inside a formula"
            )
        sides = zip(node.words, pairwise(self.each(node.parts, context.exact)), strict=True)
        return op.indicator(And(*(RELATIONS[sign](*pair) for sign, pair in sides)))

    def _both(self, node: Node, context: Context) -> Expr:
        return self.logic(And, node.parts, context)

    def _either(self, node: Node, context: Context) -> Expr:
        return self.logic(Or, node.parts, context)

    def _negation(self, node: Node, context: Context) -> Expr:
        return self.logic(Not, node.parts, context)

    def _call(self, node: Node, context: Context) -> Expr:
        return call(self, node, context)


def _inverse(value: Expr) -> Expr:
    return arithmetic.power(value, S.NegativeOne)

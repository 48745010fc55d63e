"""What the given lines declare, and the model that follows from them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from sympy import Abs, And, Dummy, Expr, Integer, Interval, S, Symbol
from sympy.logic.boolalg import Boolean

from derivations import operators as op
from derivations.model import Law, Model, Parameter
from mcverify.notation.ambiguity import refuse_ambiguous
from mcverify.notation.arguments import block_faults, free_names, uses
from mcverify.notation.definitions import Definition
from mcverify.notation.expressions import Builder
from mcverify.notation.functions import CONSTANTS
from mcverify.notation.grammar import Node, parse_one
from mcverify.notation.laws import Demand, LawReader
from mcverify.notation.names import Names
from mcverify.notation.ranges import Domain, solved
from mcverify.notation.source import Source
from mcverify.notation.tokens import Token

SIZES = Domain(Interval(1, S.Infinity), integer=True)
"""The values of `N` if nothing restricts it."""


@dataclass(frozen=True, eq=False)
class Scope:
    """The meaning of every declared name.

    Laws, conditions and definitions stay as syntax trees. A later use can narrow a parameter,
    which changes its symbol, and they are then built again with the new one.
    """

    draws: Mapping[str, op.Draw] = field(default_factory=dict)
    law_lines: tuple[tuple[tuple[str, ...], Node], ...] = ()
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    domains: Mapping[str, Domain] = field(default_factory=lambda: {"N": SIZES})
    conditions: tuple[Node, ...] = ()
    size: int | None = None

    @cached_property
    def names(self) -> Names:
        """The declared names."""
        functions = {name for name, definition in self.definitions.items() if definition.formals}
        return Names({*self.draws, *self.domains, *self.definitions} - functions, functions)

    @cached_property
    def symbols(self) -> dict[str, Symbol]:
        """The symbol of each draw and each parameter."""
        parameters = {name: domain.symbol(name) for name, domain in self.domains.items()}
        return {**self.draws, **parameters, "N": op.N}

    @cached_property
    def model(self) -> Model:
        """The laws, ranges and constraints."""
        laws, demands = self._laws_and_demands
        parameters = tuple(
            Parameter(self.symbols[name], domain.range)
            for name, domain in sorted(self.domains.items())
            if name != "N" or (domain != SIZES and self.size is None)
        )
        constraints = (
            d.condition
            for d in demands
            if not (self._is_waived(d) or self._is_implied(d.condition))
        )
        return Model(laws, parameters, tuple(dict.fromkeys(constraints)), self.size)

    @cached_property
    def defined(self) -> dict[str, Expr]:
        """The value of each definition; that of a function is taken at dummy arguments."""
        builder, values = self.builder(), {}
        for name, definition in self.definitions.items():
            if definition.body:
                formals = [Dummy(formal, real=True) for formal in definition.formals]
                values[name] = builder.expand(name, formals, definition.body)
                self.check_blocks(values[name], definition.body)
        return values

    def builder(self) -> Builder:
        """A builder of expressions in these names."""
        return Builder(self.names, self.symbols, self.definitions, self._in_laws)

    def parse(self, tokens: list[Token], source: Source) -> Node:
        """The tree of one unambiguous formula in these names."""
        tree = parse_one(self.names.classify(tokens), source)
        refuse_ambiguous(tree)
        return tree

    def narrowed(self, name: str, domain: Domain, where: Node) -> Scope:
        """The scope in which the parameter `name`, new or not, lies in `domain`."""
        narrow = self.domains.get(name, Domain()) & domain
        if narrow == self.domains.get(name):
            return self
        if narrow.range.is_empty:
            raise where.error(f"no value of '{name}' satisfies this and what else is given")
        if not isinstance(narrow.range, Interval):
            value = narrow.range.inf
            raise where.error(f"this leaves '{name}' one value only: write {name} = {value}")
        return replace(self, domains={**self.domains, name: narrow})

    def is_new(self, name: str) -> bool:
        """Whether a use of the name can declare it."""
        declared = name in self.names.values or name in self.names.functions
        return not (declared or name in CONSTANTS or "'" in name)

    def with_uses(self, tree: Node, local: Iterable[str] = ()) -> Scope:
        """The scope with the names that `tree` declares by use, such as a lag."""
        scope = self
        for node, domain, alone in uses(tree, tuple(local)):
            is_parameter = node.word in scope.domains and node.word != "N"
            if scope.is_new(node.word) or (alone and is_parameter):
                scope = scope.narrowed(node.word, domain, node)
        return scope

    def settled(self) -> Scope:
        """The scope with each range as narrow as the laws and the conditions make it."""
        scope = self
        for _ in range(len(self.domains) + 2):
            before = scope
            for demand in before._laws_and_demands[1]:
                scope = scope if scope._is_waived(demand) else scope._meeting(demand)
            if scope is before:
                break
        return scope

    def check_blocks(self, expression: Expr, where: Node) -> None:
        """Refuse blocks that the sample cannot be cut into."""
        for fault in block_faults(expression, Integer(self.size) if self.size else op.N):
            raise where.error(fault)

    @cached_property
    def _in_laws(self) -> set[str]:
        """The parameters that the laws name."""
        named = {node.word for _, call in self.law_lines for node in free_names(call)}
        return named & set(self.domains)

    @cached_property
    def _laws_and_demands(self) -> tuple[tuple[Law, ...], list[Demand]]:
        builder = self.builder()
        laws: list[Law] = []
        demands: list[Demand] = []
        for node in self.conditions:
            cause = "this cannot hold with what else is given"
            demands += [Demand(c, node, cause) for c in And.make_args(_condition(builder, node))]
        for variables, call in self.law_lines:
            reader = LawReader(builder, [self.draws[name] for name in variables], call)
            laws += reader.laws()
            demands += reader.demands
        _refuse_circles(demands)
        first = {demand.condition: demand for demand in reversed(demands)}
        return tuple(laws), [demand for demand in demands if first[demand.condition] is demand]

    def _is_waived(self, demand: Demand) -> bool:
        """Whether a given line has closed the range of a probability at the end in question."""
        if not (demand.closable and (found := solved(demand.condition))):
            return False
        declared = self.domains[found[0].name].range
        return declared - found[1] == found[1].boundary

    def _meeting(self, demand: Demand) -> Scope:
        """The scope narrowed as far as one demand allows."""
        condition = demand.condition
        if self.size and condition.has(op.N):
            condition = condition.xreplace({op.N: Integer(self.size)})
        if condition == S.false:
            raise demand.node.error(demand.cause)
        scope = self
        for symbol, values in filter(None, map(solved, self._consequences(condition))):
            if (scope.domains[symbol.name] & Domain(values)).range.is_empty:
                raise demand.node.error(demand.cause)
            scope = scope.narrowed(symbol.name, Domain(values), demand.node)
        return scope

    def _consequences(self, condition: Boolean) -> list[Boolean]:
        """What a condition says of single symbols: ``|r| < 1`` and ``a < b`` say two things."""
        if hasattr(condition, "lts") and isinstance(condition.lts, Abs):
            inner = condition.lts.args[0]
            return [condition.xreplace({condition.lts: side}) for side in (inner, -inner)]
        if not _is_ordering(condition):
            return [condition]
        low, high = condition.lts, condition.gts
        floor, ceiling = self.domains[low.name].range.inf, self.domains[high.name].range.sup
        strict = condition.rel_op in "<>"
        above = high > floor if strict else high >= floor
        return [above, low < ceiling if strict else low <= ceiling]

    def _is_implied(self, condition: Boolean) -> bool:
        if self.size:
            condition = condition.xreplace({op.N: Integer(self.size)})
        if condition == S.true or _is_ordering(condition):
            return condition == S.true
        return all(
            solution and self.domains[solution[0].name].range.is_subset(solution[1])
            for solution in map(solved, self._consequences(condition))
        )


def _is_ordering(condition: Boolean) -> bool:
    return hasattr(condition, "lts") and all(side.is_Symbol for side in condition.args)


def _refuse_circles(demands: Iterable[Demand]) -> None:
    """Refuse ``a < b`` with ``b < a``, under which every claim would hold."""
    above: dict[Symbol, set[Symbol]] = {}
    for demand in (demand for demand in demands if _is_ordering(demand.condition)):
        low, high = demand.condition.lts, demand.condition.gts
        higher = {high, *above.get(high, ())}
        if low in higher:
            raise demand.node.error(demand.cause)
        above.setdefault(low, set())
        for symbol, known in above.items():
            if symbol == low or low in known:
                known |= higher


def _condition(builder: Builder, node: Node) -> Boolean:
    condition = builder.condition(node)
    sides = [builder.build(side) for side in node.parts]
    if any(side.has(op.Operator, op.Draw, op.Smooth) for side in sides):
        raise node.error(
            "a given inequality restricts parameters only; if this is a claim, give it as one"
        )
    return condition

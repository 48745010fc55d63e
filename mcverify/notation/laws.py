"""The right side of ``x ~ law(...)``: its arguments, and what they must satisfy."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from sympy import Add, Basic, Expr, Interval, Lambda, Lt, S, Tuple, cancel
from sympy.logic.boolalg import Boolean

from derivations import operators as op
from derivations.model import Law
from mcverify import limits
from mcverify.notation.binding import bind
from mcverify.notation.expressions import Builder
from mcverify.notation.grammar import Node
from mcverify.notation.ranges import Domain
from mcverify.notation.text import to_text


@dataclass(frozen=True)
class Demand:
    """A condition that the given lines impose, and what to say if it cannot hold."""

    condition: Boolean
    node: Node
    cause: str
    closable: bool = False
    """Whether equality is let in if a given line asks for it, as ``0 <= p <= 1`` does."""


_POSITIVE = Domain(Interval.open(0, S.Infinity)), "must be positive"
_REAL = Domain(), "must be real"
_CHANCE = Domain(Interval.open(0, 1)), "must lie between 0 and 1"
_TRIALS = Domain(Interval.open(0, S.Infinity), integer=True), "must be a whole number from 1 up"
_CORRELATION = Domain(Interval.open(-1, 1)), "must lie strictly between -1 and 1"

_NAMED = {
    "normal": {"mean": _REAL, "sd": _POSITIVE},
    "exponential": {"rate": _POSITIVE},
    "gamma": {"shape": _POSITIVE, "rate": _POSITIVE},
    "beta": {"a": _POSITIVE, "b": _POSITIVE},
    "lognormal": {"m": _REAL, "s": _POSITIVE},
    "cauchy": {"loc": _REAL, "scale": _POSITIVE},
    "student": {"f": _POSITIVE},
    "chi2": {"f": _POSITIVE},
    "bernoulli": {"p": _CHANCE},
    "binomial": {"k": _TRIALS, "p": _CHANCE},
    "poisson": {"rate": _POSITIVE},
    "ar1": {"rho": _CORRELATION},
}
SIGNATURES = {family: tuple(parameters) for family, parameters in _NAMED.items()} | {
    "uniform": ("a", "b"),
    "density": ("f", "a", "b"),
    "discrete": ("value: probability", "..."),
    "markov": ("values", "rows"),
    "metropolis": ("values", "energies", "beta"),
    "any": (),
}
"""The names of the arguments of each family."""


def whole_arguments(family: str, items: Sequence[Node]) -> Iterator[Node]:
    """The arguments that must be integers."""
    for (domain, _), item in zip(_NAMED.get(family, {}).values(), items, strict=False):
        if domain.integer:
            yield item


class LawReader:
    """Reads the arguments of one law, and notes down what they demand of the parameters."""

    def __init__(self, builder: Builder, variables: Sequence[op.Draw], call: Node) -> None:
        self.builder = builder
        self.variables = tuple(variables)
        self.call = call
        self.family = call.word.lower()
        self.demands: list[Demand] = []

    def laws(self) -> list[Law]:
        """One joint law for ``any``, and otherwise an independent copy for each variable."""
        if self.family == "any":
            return [Law(self.variables, "any")]
        signature, items = SIGNATURES[self.family], self.call.items
        if len(items) != len(signature) and self.family != "discrete":
            usage = f"{self.family}({', '.join(signature)})"
            raise self.call.error(f"{usage} takes {len(signature)} arguments, not {len(items)}")
        read: Callable[..., Sequence[Basic]] = getattr(self, f"_{self.family}", self._named)
        arguments = tuple(read(*items))
        return [Law((variable,), self.family, arguments) for variable in self.variables]

    def _fixed(self, value: Expr, node: Node) -> Expr:
        if op.is_random(value):
            raise node.error("the arguments of a law cannot be random; define y = x + z instead")
        if value.has(op.Operator, op.Smooth):
            raise node.error("the arguments of a law are made of numbers and parameters only")
        if value.is_extended_real is False:
            raise node.error("the arguments of a law must be real")
        return value

    def _value(self, node: Node, finite: bool = True) -> Expr:
        value = self._fixed(self.builder.build(node), node)
        if finite and value.has(S.Infinity, S.NegativeInfinity):
            raise node.error("this argument must be finite")
        return value

    def _within(self, node: Node, kind: tuple[Domain, str], what: str) -> Expr:
        value, (domain, demand) = self._value(node), kind
        if kind is _CHANCE and value.is_Rational and 0 <= value <= 1:
            return value
        if domain.excludes(value):
            raise node.error(f"{what} {demand}")
        for low, high in ((domain.range.inf, value), (value, domain.range.sup)):
            if not (low.is_infinite or high.is_infinite):
                closable = kind is _CHANCE and self.family != "markov"
                self.demands.append(Demand(Lt(low, high), node, f"{what} {demand}", closable))
        return value

    def _named(self, *items: Node) -> list[Expr]:
        parameters = zip(_NAMED[self.family].items(), items, strict=True)
        return [
            self._within(item, kind, f"{name} in {self.family}")
            for (name, kind), item in parameters
        ]

    def _uniform(self, low: Node, high: Node, finite: bool = True) -> list[Expr]:
        ends = [self._value(low, finite), self._value(high, finite)]
        self.demands.append(Demand(Lt(*ends), low, "the lower end must lie below the upper end"))
        return ends

    def _density(self, formula: Node, low: Node, high: Node) -> list[Basic]:
        value = self.builder.build(formula)
        draw = next((v for v in self.variables if value.has(v)), self.variables[0])
        variable = op.Bound(draw.name, real=True)
        value = self._fixed(bind(value, draw, variable), formula)
        if value.is_nonpositive:
            raise formula.error("a density must be positive somewhere, and negative nowhere")
        return [Lambda(variable, value), *self._uniform(low, high, finite=False)]

    def _chances(self, nodes: Sequence[Node], where: Node) -> Tuple:
        chances = [self._within(node, _CHANCE, "a probability") for node in nodes]
        total = Add(*chances)
        if total != 1 and cancel(total) != 1:
            hint = "; write the last as 1 less the others" if total.free_symbols else ""
            raise where.error(f"these probabilities add up to {to_text(total)}, not to 1{hint}")
        return Tuple(*chances)

    def _discrete(self, *pairs: Node) -> list[Basic]:
        values: list[Expr] = []
        for pair in pairs:
            if pair.kind != "pair":
                raise pair.error("write each outcome as 'value: probability'")
            values.append(self._value(pair.parts[0]))
            if values[-1] in values[:-1]:
                raise pair.error(f"the value {pair.parts[0].typed} is listed twice")
        return [Tuple(*values), self._chances([pair.parts[1] for pair in pairs], pairs[0])]

    def _list(self, node: Node, what: str, length: int | None = None) -> Sequence[Node]:
        if node.kind != "group" or node.word != "[":
            raise node.error(f"write the {what} as a list in square brackets")
        count = len(node.items)
        if count > limits.STATES:
            raise node.refusal(f"a chain may have at most {limits.STATES} states")
        if length is None and count < 2:
            raise node.error("a chain needs at least two states")
        if length not in (None, count):
            raise node.error(
                f"there are {length} states, so {length} {what} are needed, not {count}"
            )
        return node.items

    def _markov(self, states: Node, matrix: Node) -> list[Basic]:
        values = [self._value(node) for node in self._list(states, "values")]
        rows = [
            self._chances(self._list(row, "entries of a row", len(values)), row)
            for row in self._list(matrix, "rows", len(values))
        ]
        if cut := _unreachable(rows):
            cause = "the chain is not irreducible: state {} never leads to state {}"
            raise matrix.error(cause.format(*cut) + ", counting from 1")
        return [Tuple(*values), Tuple(*rows)]

    def _metropolis(self, states: Node, energies: Node, beta: Node) -> list[Basic]:
        values = [self._value(node) for node in self._list(states, "values")]
        levels = [self._value(node) for node in self._list(energies, "energies", len(values))]
        return [Tuple(*values), Tuple(*levels), self._value(beta)]


def _unreachable(rows: Sequence[Tuple]) -> tuple[int, int] | None:
    """Two states, counted from 1, of which the first never leads to the second."""
    reach = [{k for k, chance in enumerate(row) if chance != 0} for row in rows]
    for via, onward in enumerate(reach):
        for reached in reach:
            if via in reached:
                reached |= onward
    pairs = (
        (j, k) for j, reached in enumerate(reach) for k in range(len(rows)) if k not in reached
    )
    return next(((j + 1, k + 1) for j, k in pairs if j != k), None)

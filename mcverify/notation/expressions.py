"""From a syntax tree to a SymPy expression, with the definitions put in."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from sympy import AccumBounds, And, Dummy, Expr, Not, Or, Piecewise, Pow, S, Symbol, exp, sqrt
from sympy.logic.boolalg import Boolean

from derivations import operators as op
from mcverify import limits
from mcverify.errors import InputError
from mcverify.notation import arithmetic
from mcverify.notation.arguments import check_argument, moment_order
from mcverify.notation.binding import bind, fresh_variable, rename_inner
from mcverify.notation.conditions import RELATIONS, compare, condition_of
from mcverify.notation.functions import BY_HEAD, CONSTANTS, NAMES, Builtin, builtin
from mcverify.notation.grammar import Node
from mcverify.notation.names import Names, split_marks
from mcverify.notation.spelling import BRACKET_FUNCTIONS


@dataclass(frozen=True)
class Definition:
    """``name = body`` or ``name(formals) = body``. A function declared ``any`` has no body."""

    body: Node | None
    formals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Context:
    """What holds in one part of a formula only."""

    local: Mapping[str, Expr] = field(default_factory=dict)
    rounding: bool = False
    """Whether a decimal stands for what rounds to it."""

    @property
    def exact(self) -> Context:
        """The same names, where every decimal is exact, even one passed in as an argument."""
        local = {
            name: value.xreplace({figure: figure.value for figure in value.atoms(op.Rounded)})
            for name, value in self.local.items()
        }
        return Context(local)


_OUTERMOST = Context()
_GUARDED = {
    sqrt: lambda x: arithmetic.power(x, S.Half),
    exp: arithmetic.exponential,
    Pow: arithmetic.power,
}
_UNDEFINED = (S.NaN, S.ComplexInfinity, AccumBounds)


class Builder:
    """Builds expressions. Each kind of `Node` has a method of its name, after an underscore."""

    def __init__(
        self, names: Names, symbols: Mapping[str, Symbol], definitions: Mapping[str, Definition]
    ) -> None:
        self.names = names
        self.symbols = symbols
        self.definitions = definitions
        self._expanded: dict[tuple[str, tuple[Expr, ...]], Expr] = {}
        self._expanding: list[str] = []
        self._gauge = arithmetic.Gauge()
        self._decimals = 0

    def build(self, node: Node, context: Context = _OUTERMOST) -> Expr:
        """The value of `node`. Whatever SymPy objects to becomes an error at that node."""
        try:
            value = getattr(self, f"_{node.kind}")(node, context)
            self._gauge.measure(value)
        except InputError:
            raise
        except OverflowError as error:
            raise node.refusal(str(error)) from None
        except (ArithmeticError, TypeError, ValueError, NotImplementedError) as error:
            reason = str(error).strip().partition("\n")[0]
            raise node.error(f"this has no value ({reason[:100]})") from None
        if node.parts and value.has(*_UNDEFINED):
            raise node.error("this has no value: it divides by zero, or is undefined there")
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

    def _all(self, nodes: Sequence[Node], context: Context) -> list[Expr]:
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
        terms = zip(("+", *node.words), self._all(node.parts, context), strict=True)
        return arithmetic.total(term if sign == "+" else -term for sign, term in terms)

    def _term(self, node: Node, context: Context) -> Expr:
        factors = zip(("*", *node.words), self._all(node.parts, context), strict=True)
        return arithmetic.product(
            value if sign == "*" else _inverse(value) for sign, value in factors
        )

    def _run(self, node: Node, context: Context) -> Expr:
        factors = self._all(node.parts, context)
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
        return self._apply(NAMES[name], node.parts, context, node)

    def _group(self, node: Node, context: Context) -> Expr:
        if node.word in BRACKET_FUNCTIONS:
            return self._apply(NAMES[BRACKET_FUNCTIONS[node.word]], node.items, context, node)
        if len(node.items) > 1:
            raise node.error("a list cannot stand here")
        return self.build(node.items[0], context)

    def _pair(self, node: Node, _: Context) -> Expr:
        raise node.error("'value: probability' belongs in discrete(...); divide with '/'")

    def _accent(self, node: Node, context: Context) -> Expr:
        entry = builtin(node.word)
        assert entry
        return self._apply(entry, node.parts, context, node)

    _bare = _accent

    def _stack(self, node: Node, context: Context) -> Expr:
        first, second = node.parts
        if node.word == "root":
            return arithmetic.power(
                self.build(second, context), 1 / self.build(first, context.exact)
            )
        if node.word == "frac":
            above, below = self._all(node.parts, context)
            return arithmetic.product([above, _inverse(below)])
        return self._apply(NAMES[node.word], node.parts, context, node)

    def _comparison(self, node: Node, context: Context) -> Expr:
        if not set(node.words) <= set(RELATIONS):
            raise node.error(
                "'~' joins the two sides of a claim, and cannot stand inside a formula"
            )
        sides = zip(node.words, pairwise(self._all(node.parts, context.exact)), strict=True)
        return op.indicator(And(*(compare(left, sign, right) for sign, (left, right) in sides)))

    def _logic(self, join: Callable[..., Boolean], parts: Sequence[Node], context: Context) -> Expr:
        return op.indicator(join(*(self.condition(part, context) for part in parts)))

    def _both(self, node: Node, context: Context) -> Expr:
        return self._logic(And, node.parts, context)

    def _either(self, node: Node, context: Context) -> Expr:
        return self._logic(Or, node.parts, context)

    def _negation(self, node: Node, context: Context) -> Expr:
        return self._logic(Not, node.parts, context)

    def _call(self, node: Node, context: Context) -> Expr:
        stem, digits, primes = split_marks(node.word)
        name = node.word.rstrip("'")
        if name in self.names.functions:
            return self._own(name, "", primes, node, context)
        if stem in self.names.functions:
            return self._own(stem, digits, primes, node, context)
        if name == "O":
            raise node.error("O(...) may only end the right side of '=', as in A = B + O(1/N^2)")
        if stem in ("mu", "kappa") and digits and not primes:
            order = replace(node, kind="number", words=(digits,), parts=())
            return self._apply(NAMES[stem], [*node.items, order], context, node)
        entry = builtin(node.word)
        if entry:
            return self._apply(entry, node.items, context, node)
        if name in self.names.values or name == "N":
            raise node.error(f"'{name}' is not a function")
        raise self.names.undeclared(node)

    def _own(self, name: str, digits: str, primes: int, node: Node, context: Context) -> Expr:
        """A call of one of the user's functions, or of its derivative."""
        definition = self.definitions[name]
        count = len(definition.formals)
        if len(node.items) != count:
            raise _miscalled(f"{name}({', '.join(definition.formals)})", node)
        if primes and count > 1:
            raise node.error(f"'{name}' has several arguments: write {name}_1 or {name}_12")
        places = [int(digit) for digit in digits] + [1] * primes
        if not all(1 <= place <= count for place in places):
            raise node.error(f"the subscripts of '{name}' number its arguments, from 1 to {count}")
        if len(places) > limits.DERIVATIVE_ORDER:
            raise node.refusal(f"a derivative may be of order {limits.DERIVATIVE_ORDER} at most")
        point = self._all(node.items, context if definition.body else context.exact)
        if not places:
            return self.expand(name, point, node)
        variables = [Dummy(real=True) for _ in point]
        value = self.expand(name, variables, node)
        for place in places:
            value = value.diff(variables[place - 1])
            self._gauge.measure(value)
        return self._put(value, dict(zip(variables, point, strict=True)), node)

    def _put(self, expression: Expr, values: Mapping[Symbol, Expr], node: Node) -> Expr:
        """``xreplace``, held to the limits at every step."""
        if not expression.has(*values) or expression in values:
            return values.get(expression, expression)
        arguments = [self._put(argument, values, node) for argument in expression.args]
        entry = BY_HEAD.get(expression.func)
        for role, value in zip(entry.roles if entry else (), arguments, strict=False):
            check_argument(role, value, node)
        result = _GUARDED.get(expression.func, expression.func)(*arguments)
        self._gauge.measure(result)
        return result

    def _apply(self, entry: Builtin, items: Sequence[Node], context: Context, node: Node) -> Expr:
        """A call of a built-in function."""
        if entry.make is op.Probability:
            return op.Probability(self._logic(And, items, context))
        if not entry.takes(len(items)):
            raise _miscalled(entry.usage, node)
        if entry.make is Piecewise:
            return self._cases(items, context, node)
        is_operator = isinstance(entry.make, type) and issubclass(entry.make, op.Operator)
        context = context.exact if is_operator else context
        if "variable" in entry.roles:
            values = [*self._bound(items[0], items[1], context), *self._all(items[2:], context)]
        else:
            values = self._all(items, context)
        for role, value, item in zip(entry.roles, values, items, strict=False):
            check_argument(role, value, item)
        if is_operator and moment_order(values[0]) > limits.MOMENT_ORDER:
            raise node.refusal(f"a moment may be of order {limits.MOMENT_ORDER} at most")
        return _GUARDED.get(entry.make, entry.make)(*values)

    def _cases(self, items: Sequence[Node], context: Context, node: Node) -> Expr:
        values = self._all(items[::2], context)
        conditions = [self.condition(item, context) for item in items[1::2]]
        if len(values) == len(conditions):
            raise node.error("piecewise(value, condition, ..., otherwise) lacks its last value")
        return Piecewise(*zip(values, [*conditions, S.true], strict=True))

    def _bound(self, body: Node, variable: Node, context: Context) -> tuple[Expr, op.Bound]:
        """The body of an integral or an average, and the variable that it runs over."""
        name = variable.word
        if variable.kind != "name" or name == "N":
            raise variable.error("the variable must be a name, and not N")
        passed = {s.name for value in context.local.values() for s in value.atoms(Symbol)}
        bound = fresh_variable(name, passed)
        symbol = self.symbols.get(name)
        stand_in = symbol if isinstance(symbol, op.Draw) else Dummy(name, real=True)
        if name in passed:  # an argument holds the name already, and must not be captured
            symbol, stand_in = None, Dummy(name, real=True)
        value = self.build(body, Context({**context.local, name: stand_in}))
        value = bind(rename_inner(value, bound), stand_in, bound)
        return value if symbol is None else bind(value, symbol, bound), bound


def _inverse(value: Expr) -> Expr:
    return arithmetic.power(value, S.NegativeOne)


def _miscalled(usage: str, node: Node) -> Exception:
    given = len(node.items)
    numbers = any(
        a.typed[-1].isdigit() and b.typed[0].isdigit() and b.start == a.end + 1
        for a, b in pairwise(node.items)
    )
    hint = "; among arguments, write decimals with a point" if numbers else ""
    return node.error(f"{usage} cannot take {given} argument{'s' * (given != 1)}{hint}")

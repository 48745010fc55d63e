"""Calls: of the built-in functions, of the user's own, and of their derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from sympy import And, Dummy, Expr, Piecewise, Pow, S, Symbol, exp, sqrt

from derivations import operators as op
from derivations.special import BetaI, GammaP
from mcverify import limits
from mcverify.notation import arithmetic
from mcverify.notation.arguments import check_argument, moment_order
from mcverify.notation.binding import bind, fresh_variable, rename_inner
from mcverify.notation.definitions import Context
from mcverify.notation.functions import BY_HEAD, NAMES, Builtin, builtin
from mcverify.notation.grammar import Node
from mcverify.notation.names import split_marks

if TYPE_CHECKING:
    from mcverify.notation.expressions import Builder

_GUARDED: dict[object, Callable[..., Expr]] = {
    sqrt: lambda x: arithmetic.power(x, S.Half),
    exp: arithmetic.exponential,
    Pow: arithmetic.power,
}


def call(builder: Builder, node: Node, context: Context) -> Expr:
    """The value of ``name(arguments)``."""
    stem, digits, primes = split_marks(node.word)
    name = node.word.rstrip("'")
    if node.word == "E" and node.parts[0].word == "[":
        return apply(builder, NAMES["E"], node.items, context, node)
    if name in builder.names.functions:
        return _own(builder, name, "", primes, node, context)
    if stem in builder.names.functions:
        return _own(builder, stem, digits, primes, node, context)
    if name == "O":
        raise node.error("O(...) may only end the right side of '=', as in A = B + O(1/N^2)")
    if stem in ("mu", "kappa") and digits and not primes:
        order = replace(node, kind="number", words=(digits,), parts=())
        return apply(builder, NAMES[stem], [*node.items, order], context, node)
    if entry := builtin(node.word):
        return apply(builder, entry, node.items, context, node)
    if name in builder.names.values:
        raise node.error(f"'{name}' is not a function")
    raise builder.names.undeclared(node)


def apply(
    builder: Builder, entry: Builtin, items: Sequence[Node], context: Context, node: Node
) -> Expr:
    """A built-in function of these arguments."""
    if entry.make is op.Probability:
        return op.Probability(builder.logic(And, items, context))
    if not entry.takes(len(items)):
        raise _miscalled(entry.usage, node)
    if entry.make is Piecewise:
        return _cases(builder, items, context, node)
    context = context.exact if entry.is_operator else context
    bound = _bound(builder, items[0], items[1], context) if "variable" in entry.roles else ()
    values = [*bound, *builder.each(items[len(bound) :], context)]
    for role, value, item in zip(entry.roles, values, items, strict=False):
        check_argument(role, value, item)
    if entry.make in (GammaP, BetaI) and any(value.is_negative for value in values):
        raise node.error(f"the arguments of {entry.usage} cannot be negative")
    result = _GUARDED.get(entry.make, entry.make)(*values)
    if entry.is_operator and moment_order(result) > limits.MOMENT_ORDER:
        raise node.refusal(f"a moment may be of order {limits.MOMENT_ORDER} at most")
    return result


def _cases(builder: Builder, items: Sequence[Node], context: Context, node: Node) -> Expr:
    values = builder.each(items[::2], context)
    conditions = [builder.condition(item, context) for item in items[1::2]]
    if len(values) == len(conditions):
        raise node.error("piecewise(value, condition, ..., otherwise) lacks its last value")
    return Piecewise(*zip(values, [*conditions, S.true], strict=True))


def _bound(builder: Builder, body: Node, variable: Node, context: Context) -> Sequence[Expr]:
    """The body of an integral or an average, and the variable that it runs over."""
    name = variable.word
    if variable.kind != "name" or name == "N":
        raise variable.error("the variable must be a name, and not N")
    others = (value for other, value in context.local.items() if other != name)
    passed = {symbol.name for value in others for symbol in value.atoms(Symbol)}
    bound = fresh_variable(name, passed)
    # If an argument of the enclosing function holds the declared name, it must not be captured.
    declared = None if name in passed else builder.symbols.get(name)
    stand_in = declared if isinstance(declared, op.Draw) else Dummy(name, real=True)
    value = builder.build(body, Context({**context.local, name: stand_in}))
    if name in builder.in_laws and value.has(op.Functional):
        raise variable.error(f"'{name}' is a parameter of a law; choose another variable")
    value = bind(rename_inner(value, bound), stand_in, bound)
    return value if declared is None else bind(value, declared, bound), bound


def _own(
    builder: Builder, name: str, digits: str, primes: int, node: Node, context: Context
) -> Expr:
    """A call of one of the user's functions, or of its derivative."""
    definition = builder.definitions[name]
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
    point = builder.each(node.items, context if definition.body else context.exact)
    if not places:
        return builder.expand(name, point, node)
    variables = [Dummy(real=True) for _ in point]
    value = builder.expand(name, variables, node)
    if any(inner.has(*variables) for inner in value.atoms(op.Operator)):
        raise node.error(f"'{name}' has its argument inside an operator, so it has no derivative")
    for place in places:
        value = value.diff(variables[place - 1])
        builder.gauge.measure(value)
    return _put(builder, value, dict(zip(variables, point, strict=True)), node)


def _put(builder: Builder, expression: Expr, values: Mapping[Symbol, Expr], node: Node) -> Expr:
    """``xreplace``, held to the limits at every step."""
    if not expression.has(*values) or expression in values:
        return values.get(expression, expression)
    arguments = [_put(builder, argument, values, node) for argument in expression.args]
    entry = BY_HEAD.get(expression.func)
    for role, value in zip(entry.roles if entry else (), arguments, strict=False):
        check_argument(role, value, node)
    result = _GUARDED.get(expression.func, expression.func)(*arguments)
    builder.gauge.measure(result)
    return result


def _miscalled(usage: str, node: Node) -> Exception:
    given = len(node.items)
    decimal_comma = any(
        left.typed[-1].isdigit() and right.typed[0].isdigit() and right.start == left.end + 1
        for left, right in pairwise(node.items)
    )
    hint = "; among arguments, write decimals with a point" if decimal_comma else ""
    return node.error(f"{usage} cannot take {given} argument{'s' * (given != 1)}{hint}")

"""What the arguments of the built-in functions may be, and what their use says of a name."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from sympy import Basic, Expr, Interval, S, Symbol, oo

from derivations import operators as op
from mcverify import limits
from mcverify.notation.arithmetic import size_of
from mcverify.notation.functions import builtin
from mcverify.notation.grammar import Node
from mcverify.notation.ranges import Domain


@dataclass(frozen=True)
class Role:
    """The values that one kind of argument takes."""

    demand: str = ""
    """What an error says that the argument must be."""
    domain: Domain | None = None
    """Where it lies. A name that is used for it is declared by that use."""
    largest: int | None = None
    shape: Callable[[Expr], bool] = lambda value: not op.is_random(value)


def _whole(least: int) -> Domain:
    return Domain(Interval(least, oo), integer=True)


def _up_to(largest: int) -> Role:
    """An argument of a special function, which SymPy works out exactly when it is a number."""
    return Role(largest=largest, shape=lambda _: True)


def _is_count(value: Expr) -> bool:
    fixed_length = value.has(op.N) and not (op.N / value).has(op.N)
    return bool(value.is_Integer or value.is_Symbol or fixed_length) and not op.is_random(value)


_COUNT = "the number of blocks must be N, N/length, a name, or a whole number from {} up"
_SPECIAL = _up_to(limits.POWER)
_FINITE = Role(
    "the ends of a grid must be finite and not random",
    shape=lambda value: not (op.is_random(value) or value.is_infinite),
)
ROLES = {
    "order": Role(
        "the order of a moment must be a whole number from 1 up",
        largest=limits.MOMENT_ORDER,
        shape=lambda value: bool(value.is_Integer and value > 0),
    ),
    "target": Role("the target must not be random"),
    "parts": Role(_COUNT.format(1), _whole(1), limits.SAMPLE_SIZE, _is_count),
    "blocks": Role(_COUNT.format(2), _whole(2), limits.SAMPLE_SIZE, _is_count),
    "index": Role(
        "the index of a block must be a whole number",
        shape=lambda value: not op.is_random(value) and value.is_integer is not False,
    ),
    "point": Role("the point must be real", Domain(), shape=lambda _: True),
    "level": Role(
        "the level must lie between 0 and 1", Domain(Interval.open(0, 1)), shape=lambda _: True
    ),
    "lag": Role("the lag must be a whole number from 0 up", _whole(0), limits.GRID_STEPS),
    "start": _FINITE,
    "end": _FINITE,
    "steps": Role("steps must be a whole number from 1 up", _whole(1), limits.GRID_STEPS),
    "even_steps": Role(
        "Simpson's rule needs an even number of steps",
        _whole(1),
        limits.GRID_STEPS,
        lambda value: not (op.is_random(value) or value.is_odd),
    ),
    "z": _SPECIAL,
    "w": _SPECIAL,
    "total": _up_to(limits.SAMPLE_SIZE),
    "shape": _up_to(limits.SHAPE),
    "other_shape": _up_to(limits.SHAPE),
    "k": _up_to(limits.MOMENT_ORDER),
}


def check_argument(role_name: str, value: Expr, node: Node) -> None:
    """Refuse a value that cannot play the role."""
    role = ROLES.get(role_name)
    if role is None:
        return
    if role.largest and size_of(value) > role.largest:
        raise node.refusal(f"this argument may be at most {role.largest}")
    if role.largest and value.is_Rational and value.q > limits.SAMPLE_SIZE**2:
        raise node.refusal("this argument has too many figures")
    if not role.shape(value) or (role.domain and role.domain.excludes(value)):
        raise node.error(role.demand)


def uses(tree: Node, local: Collection[str] = ()) -> Iterator[tuple[Node, Domain, bool]]:
    """Each name in an argument that declares it, its domain, and whether it is all of it."""
    entry = builtin(tree.word) if tree.kind == "call" else None
    if entry is None or not entry.takes(len(tree.items)):
        for part in tree.parts:
            yield from uses(part, local)
        return
    arguments = dict(zip(entry.roles, tree.items, strict=False))
    for k, argument in enumerate(tree.items):
        bound = [arguments["variable"].word] if k == 0 and "variable" in arguments else []
        yield from uses(argument, [*local, *bound])
    for name, argument in arguments.items():
        domain = ROLES[name].domain if name in ROLES else None
        if name in ("parts", "blocks"):
            index = arguments.get("index", tree).typed
            least = max(2, int(index) if index.isdecimal() and len(index) < 16 else 2)
            domain = _whole(least if argument.kind == "name" else 1)  # in N/b, a length
        if domain:
            yield from ((node, domain, node is argument) for node in free_names(argument, local))


def free_names(tree: Node, local: Collection[str] = ()) -> Iterator[Node]:
    """The names in `tree` that no integral or average in it binds."""
    if tree.kind == "name" and tree.word not in local:
        yield tree
    entry = builtin(tree.word) if tree.kind == "call" else None
    if entry and "variable" in entry.roles and entry.takes(len(tree.items)):
        body, variable, *others = tree.items
        yield from free_names(body, [*local, variable.word])
        for other in others:
            yield from free_names(other, local)
    else:
        for part in tree.parts:
            yield from free_names(part, local)


def block_faults(
    expression: Basic, size: Expr, ends: Mapping[Symbol, Expr] | None = None
) -> Iterator[str]:
    """What is wrong with the blocks in an expression on a sample of `size` draws."""
    ends = ends or {}
    if isinstance(expression, op.Average):
        ends = {**ends, expression.args[1]: expression.args[2].xreplace({op.N: size})}
    if isinstance(expression, op.Block | op.Without | op.Jackknife | op.JackknifeVariance):
        count = expression.args[-1].xreplace({op.N: size})
        if size.is_Integer and count.is_Rational and (count.q > 1 or count < 1 or size % count):
            yield f"{size} draws cannot be cut into {count} equal blocks"
        for index in expression.args[1:-1]:
            for end in (dict.fromkeys(ends, S.One), ends):
                reached = index.xreplace({**end, op.N: size})
                if (reached - 1).is_negative or (count - reached).is_negative:
                    yield f"there is no block {reached}: the blocks run from 1 to {count}"
        part = size / count if isinstance(expression, op.Block) else size - size / count
        yield from block_faults(expression.args[0], part if part.is_Integer else op.N, ends)
    else:
        for argument in expression.args:
            yield from block_faults(argument, size, ends)


def moment_order(operator: Expr) -> Expr:
    """The order of the moments of sample means that an operator comes down to.

    >>> moment_order(op.CentralMoment(op.Mean(op.Draw("x")) ** 2, 3))
    6
    """
    is_moment = isinstance(operator, op.CentralMoment | op.Cumulant)
    return _degree(operator.args[0]) * (operator.args[1] if is_moment else 1)


def _degree(expression: Basic) -> Expr:
    """The highest power of a statistic in the expression, if it were multiplied out."""
    if isinstance(expression, op.Functional) or not expression.args:
        return S.Zero
    degrees = [_degree(argument) for argument in expression.args]
    if expression.is_Mul:
        return sum(degrees)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return degrees[0] * expression.exp
    return max(*degrees, S.One if isinstance(expression, op.Statistic) else S.Zero)

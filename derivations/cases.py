"""Admissible cases of a general statement, in which to look for a counterexample.

Plain cases come first, so that a counterexample is easy to check by hand. Then come unspecial
ones of both signs and of many sizes. The sequence is always the same.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from random import Random

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Integer,
    Interval,
    Lambda,
    Mod,
    Rational,
    S,
    Symbol,
    Tuple,
    exp,
    lcm,
)

from derivations.approximate import Approximate
from derivations.evaluation import holds
from derivations.instances import Instance
from derivations.model import Law, Model
from derivations.operators import Bound, Draw, N, Rounded, Smooth

_PLAIN = 6
"""How many of the cases use small whole numbers and simple fractions."""
_SCALES = (1, 1, 5, 1, 40, 1, 1500)
_RARE = 10**7
"""Some laws have an outcome this much rarer, or this much further out, than the others."""
_TRIES = 40


def parameters_in(*expressions: Basic) -> list[Symbol]:
    """The symbols that range over values, N among them, in a fixed order."""
    found = set().union(*(expression.free_symbols for expression in expressions))
    others = Draw | Bound | Approximate | Rounded
    return sorted((s for s in found if not isinstance(s, others)), key=lambda s: (s != N, s.name))


def cases(model: Model, expressions: Iterable[Basic], count: int) -> Iterator[Instance]:
    """Up to `count` different cases that give a value to everything in `expressions`.

    >>> [dict(case.values) for case in cases(Model(constraints=(N > 16,)), [1 / N], 2)]
    [{N: 17}, {N: 18}]
    """
    whole = Tuple(*expressions)
    symbols = set(parameters_in(whole))
    for _ in model.constraints:
        symbols.update(*(c.free_symbols for c in model.constraints if c.free_symbols & symbols))
    ordered = tuple(parameters_in(*symbols))
    laws = tuple(law for law in model.laws_in(whole) if law.family == "any")
    functions = tuple(sorted({(f.name, len(f.point)) for f in whole.atoms(Smooth)}))
    seen: set[Instance] = set()
    for number in range(count if ordered or laws or functions else 1):
        case = _case(model, ordered, laws, functions, number)
        if case is None and not seen and number >= _PLAIN + 2:
            return  # There seems to be none.
        if case is not None and case not in seen:
            seen.add(case)
            yield case


def admits(model: Model, case: Instance) -> bool:
    """Whether the values of a case lie in their ranges and meet the constraints on them."""
    known = {symbol for symbol, _ in case.values}
    return all(
        (value.is_integer or not symbol.is_integer) and _contains(model.range_of(symbol), value)
        for symbol, value in case.values
    ) and all(holds(c, case) for c in model.constraints if c.free_symbols <= known)


def _contains(interval: Interval, value: Expr) -> bool:
    """As `Interval.contains`, which is slow."""
    above = value > interval.inf or (value == interval.inf and not interval.left_open)
    return bool(
        above and (value < interval.sup or (value == interval.sup and not interval.right_open))
    )


@lru_cache(maxsize=4096)
def _case(
    model: Model,
    symbols: tuple[Symbol, ...],
    laws: tuple[Law, ...],
    functions: tuple[tuple[str, int], ...],
    number: int,
) -> Instance | None:
    random = Random(number)
    plain = number < _PLAIN
    scale = 1 if plain else _SCALES[number % len(_SCALES)]
    for tried in range(_TRIES):
        values = {
            s: _value(model, s, random, plain and tried < 20, scale + tried // 10) for s in symbols
        }
        if N in values:
            values[N] = _size(model, values, number if plain else random.randint(5, 12 * scale))
        if admits(model, Instance(tuple(values.items()))):
            return Instance(
                tuple(values.items()),
                tuple(_law(law.variables, random, number) for law in laws),
                tuple((name, _function(arity, random, plain)) for name, arity in functions),
            )
    return None


def _size(model: Model, values: dict[Symbol, Expr], rank: int) -> Expr:
    """The admissible sample size of the given rank, counted from the least."""
    if model.size is not None:
        return Integer(model.size)
    others = {symbol: value for symbol, value in values.items() if symbol != N}
    least, step = model.range_of(N).inf.ceiling() + int(bool(model.range_of(N).left_open)), S.One
    for constraint in (c.xreplace(others) for c in model.constraints if c.has(N)):
        for remainder in constraint.atoms(Mod):
            if remainder.args[0] == N and remainder.args[1].is_Integer:
                step = lcm(step, remainder.args[1])
        if getattr(constraint, "gts", None) == N and constraint.lts.is_number:
            edge = constraint.lts.floor()
            least = max(least, edge if constraint.subs(N, edge) is S.true else edge + 1)
    size = ((least / step).ceiling() + rank) * step
    return min(size, model.range_of(N).sup - rank % 2)


def _value(model: Model, symbol: Symbol, random: Random, plain: bool, scale: int) -> Expr:
    interval = model.range_of(symbol)
    low, high = interval.inf, interval.sup
    if symbol.is_integer:
        offset: Expr = Integer(random.randint(0, 3 if plain else 7 * min(scale, 40)))
        low, high = (end.floor() if end.is_finite else end for end in (low, high))
    elif plain:
        offset = Integer(random.randint(1, 3))
    else:
        offset = Rational(random.randint(20, 300), 101) * Rational(scale) ** random.choice((1, -1))
    if low.is_finite and high.is_finite:
        return low + (
            offset % (high - low + 1) if symbol.is_integer else (high - low) * offset / (1 + offset)
        )
    if low.is_finite or high.is_finite:
        return low + offset if low.is_finite else high - offset
    return offset * random.choice((1, -1))


def _law(variables: tuple[Draw, ...], random: Random, number: int) -> Law:
    """A finite joint law: positive in half of the cases, and on two points in some."""
    points = 2 + number % 2 if number < _PLAIN else random.choice((2, 5, 7, 7))
    spread = 4 if number < _PLAIN else 12
    columns = []
    for k in range(len(variables)):
        shift = (1, 1, 1 if k else -spread, -spread // 2)[number % 4]
        values = [Integer(value + shift) for value in random.sample(range(spread), points)]
        columns.append(
            values if number < _PLAIN else [value / 3 + Rational(1, 7) for value in values]
        )
    weights = [
        random.randint(1, 2 if number < _PLAIN else 9) ** (1 + number % 3) for _ in range(points)
    ]
    if number % 7 == 4 and number > _PLAIN:
        weights[1:] = [weight * _RARE for weight in weights[1:]]
    if number % 14 == 13:
        columns = [[column[0] * _RARE, *column[1:]] for column in columns]
    outcomes = sorted(zip(*columns, strict=True))
    chances = Tuple(*(Rational(w, sum(weights)) for w in weights))
    return Law(variables, "joint", (Tuple(*(Tuple(*outcome) for outcome in outcomes)), chances))


def _function(arity: int, random: Random, plain: bool) -> Lambda:
    """A smooth function; unless it is plain, none of its derivatives vanishes."""
    variables = [Dummy(f"y{k + 1}" if arity > 1 else "y", real=True) for k in range(arity)]

    def linear(divisor: int) -> Expr:
        return Add(
            *(Rational(random.choice((-3, -2, -1, 1, 2, 3)), divisor) * y for y in variables)
        )

    body = (
        linear(1) * linear(1) * variables[0]
        if plain
        else exp(linear(3)) - 2 * exp(linear(5)) + exp(linear(7))
    )
    return Lambda(tuple(variables), body)

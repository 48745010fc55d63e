"""The concrete cases in which a general problem is simulated, and the sizes that they admit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from sympy import Basic, Expr, Integer, Interval, Mod, Rational, S, Symbol, Tuple
from sympy.core.relational import Relational

from derivations import operators as op
from derivations.approximate import Approximate
from derivations.cases import parameters_in
from derivations.evaluation import enclose, holds
from derivations.instances import Instance
from derivations.model import Model
from derivations.operators import N
from mcverify.settings import Settings
from mcverify.simulation import choices
from mcverify.simulation.bench import Bench, budget_for
from mcverify.simulation.compiler import PARTS, outermost, written_out
from mcverify.simulation.execution import runner_for
from numerics.errors import UnmeasurableError

_TRIES = 120
_MARGIN = 5
"""A moment that exists from N on has a fourth power that exists from about 4 N on."""
_LARGEST = 10**6


@dataclass(frozen=True)
class Case:
    """A problem with everything but N made concrete."""

    instance: Instance
    subject: Expr
    model: Model
    """The general model, in which the instance gives the parameters their values."""
    conditions: tuple[Basic, ...]
    """Where the subject exists."""
    settings: Settings
    number: int

    @property
    def budget(self) -> float:
        """The most work for one comparison."""
        return budget_for(self.settings.precision)

    @property
    def laws_vary(self) -> bool:
        """Whether N enters the laws themselves, as in ``student(N - 1)``."""
        return any(a.has(N) for law in self.model.laws_in(self.subject) for a in law.arguments)

    @property
    def depends_on_size(self) -> bool:
        """Whether N plays any part."""
        return self.subject.has(N, op.Statistic) or self.laws_vary

    def bench(self, size: int) -> Bench:
        """The apparatus for this case, with the random numbers that belong to this size."""
        laws = self.instance.model(Model(self.model.laws_in(self.subject))).laws
        sized = (
            replace(law, arguments=tuple(a.xreplace({N: Integer(size)}) for a in law.arguments))
            for law in laws
        )
        runner = runner_for(self.subject, laws, self.settings).branch(self.number, size)
        return Bench(Model(tuple(sized)), runner, self.settings.precision)

    @property
    def description(self) -> str:
        """The choices made, in words."""
        return choices.in_words(self.instance)

    def at(self, size: float | Expr) -> Instance:
        """The instance with this value of N."""
        return replace(self.instance, values=(*self.instance.values, (N, Rational(size))))

    def value(self, expression: Expr, size: float) -> complex | None:
        """A derived value here, exactly zero if it may be, and None if it has none."""
        functions = dict(self.instance.functions)
        smooth = {
            f: choices.derivative(functions[f.name], f.orders)(*map(self.at(size).value, f.point))
            for f in expression.atoms(op.Smooth)
            if f.name in functions
        }
        found = enclose(expression.xreplace(smooth), self.at(size))
        if found is None or abs(found.value) > 1e300:
            return None
        real = complex(found.value.real) if found.is_real else complex(found.value)
        return real if found.excludes_zero else 0j

    def size_from(self, least: float) -> int | None:
        """An admissible sample size, no smaller than `least` unless the model demands it."""
        if self.model.size is not None:
            return self.model.size if self.admits(self.model.size) else None
        step = self.step
        start = math.ceil(max(least, self.model.range_of(N).inf, 2 * step) / step)
        upward = (step * math.ceil(start * 1.3**k) for k in range(40))
        for size in (s for s in upward if s <= max(_LARGEST, least)):
            if self.admits(size) and self._has_room(size):
                return size
        most = min(self.model.range_of(N).sup, 50 * step)
        return next((s for s in range(int(most) // step * step, 0, -step) if self.admits(s)), None)

    def admits(self, size: int) -> bool:
        """Whether the subject makes sense, and exists, on samples of this size."""
        instance = self.at(size)
        relations = (c for c in (*self.model.constraints, *self.conditions) if c.has(N))
        return (
            _within(size, self.model.range_of(N))
            and all(_holds(c, instance) for c in relations)
            and _cuts_evenly(self.subject, size)
        )

    def _has_room(self, size: int) -> bool:
        smaller = self.at(Rational(size, _MARGIN))
        bounds = (c for c in self.conditions if c.has(N) and _is_inequality(c))
        return all(_holds(c, smaller) for c in bounds)

    @cached_property
    def step(self) -> int:
        """What N must be a multiple of."""
        constraints = self.instance.specialise(Tuple(*self.model.constraints))
        moduli = [m.args[1] for m in constraints.atoms(Mod) if m.args[0] == N]
        even = [2 * rule.args[-1].as_coeff_Mul()[0].q for rule in self.subject.atoms(op.Simpson)]
        return math.lcm(_divisor(self.subject), *even, *(int(m) for m in moduli if m.is_Integer))


def _divisor(expression: Basic) -> int:
    own = 1
    if isinstance(expression, PARTS):
        count = expression.args[-1]
        own = int(count) if count.is_Integer else count.as_coeff_Mul()[0].as_numer_denom()[1].p
    return own * math.lcm(*map(_divisor, expression.args))


def _cuts_evenly(expression: Basic, size: int) -> bool:
    for part in outermost(expression, *PARTS):
        count, *index = (a.xreplace({N: Integer(size)}) for a in reversed(part.args[1:]))
        if not (count.is_Integer and count > 0 and size % count == 0):
            return False
        inner = size // count if isinstance(part, op.Block) else size - size // count
        if any(i.is_number and not 1 <= i <= count for i in index) or inner < 1:
            return False
        if not _cuts_evenly(part.args[0], int(inner)):
            return False
    return True


def _within(value: Expr | int, interval: Interval) -> bool:
    above = value > interval.inf or (value == interval.inf and not interval.left_open)
    return bool(
        above and (value < interval.sup or (value == interval.sup and not interval.right_open))
    )


def _holds(condition: Basic, instance: Instance) -> bool:
    """Whether a relation holds; one about a symbol that plays no part here does."""
    if not condition.has(op.Operator, op.Smooth, Approximate):
        try:
            settled = condition.xreplace(dict(instance.values))
        except TypeError:  # A complex or undefined number in a comparison.
            return False
        if settled in (S.true, S.false) or settled.free_symbols:
            return settled is not S.false
    return bool(holds(condition, instance))


def _is_inequality(condition: Basic) -> bool:
    return isinstance(condition, Relational) and condition.rel_op not in ("==", "!=")


def cases(
    subject: Expr,
    model: Model,
    settings: Settings,
    conditions: Sequence[Basic] = (),
    free: Symbol | None = None,
) -> Iterator[Case]:
    """Up to four cases, always the same; they are equal if the problem leaves nothing open.

    The symbol `free` is given no value.
    """
    laws = model.laws_in(subject)
    relations = [c for c in (*model.constraints, *conditions) if not (free and c.has(free))]
    symbols = set(parameters_in(subject, *(a for law in laws for a in law.arguments)))
    for _ in relations:
        symbols.update(*(parameters_in(c) for c in relations if c.free_symbols & symbols - {N}))
    ordered = parameters_in(*symbols - {N, free})
    relations = [c for c in relations if set(parameters_in(c)) <= {*ordered, N}]
    counts = {part.args[-1] for part in subject.atoms(*PARTS, op.Average)}
    arities = sorted({(f.name, len(f.point)) for f in subject.atoms(op.Smooth)})
    found = 0
    for number in range(4):
        random = Random(number)
        for tried in range(
            _TRIES if symbols - {N} or any(law.family == "any" for law in laws) else 1
        ):
            instance = Instance(
                tuple(
                    (s, choices.parameter_value(model, s, random, number, tried, s in counts))
                    for s in ordered
                ),
                tuple(
                    choices.joint_law(law, random, number + tried)
                    for law in laws
                    if law.family == "any"
                ),
                tuple(
                    (name, choices.polynomial(arity, 4 * k + number))
                    for k, (name, arity) in enumerate(arities)
                ),
            )
            strict = conditions if tried < 2 * _TRIES // 3 else ()
            if all(_holds(c, instance) for c in relations if not c.has(N)) and _is_inside(
                instance, model, strict
            ):
                kept = tuple(c for c in conditions if c in relations)
                case = Case(instance, _concrete(subject, instance), model, kept, settings, number)
                if case.size_from(1) is not None:
                    found += 1
                    yield case
                    break
        if not found:
            raise UnmeasurableError("no concrete case was found that meets all the conditions")


def _concrete(subject: Expr, instance: Instance) -> Expr:
    """The subject with numbers put in, and averages of functionals written out."""
    subject = instance.specialise(subject)
    subject = subject.xreplace({c: c.value for c in subject.atoms(Approximate, op.Rounded)})
    return subject.replace(
        lambda node: (
            isinstance(node, op.Average)
            and any(f.has(node.args[1]) for f in node.atoms(op.Functional))
        ),
        written_out,
    )


def _is_inside(instance: Instance, model: Model, conditions: Sequence[Basic]) -> bool:
    """Whether the conditions would still hold with any one parameter far larger or smaller."""
    for condition in (c for c in conditions if _is_inequality(c) and not c.has(N)):
        for symbol, value in (pair for pair in instance.values if condition.has(pair[0])):
            for moved in (value * _MARGIN, value / _MARGIN):
                other = replace(
                    instance, values=tuple((dict(instance.values) | {symbol: moved}).items())
                )
                if _within(moved, model.range_of(symbol)) and not _holds(condition, other):
                    return False
    return True

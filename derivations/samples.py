"""Statements about every sample: a normal form to prove them, and small samples to refute them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

from sympy import Add, Dummy, Expr, Integer, Interval, Mul, Poly, Rational, S, Tuple

from derivations.blocks import BlockMean, in_means
from derivations.cases import cases
from derivations.chains import stationary
from derivations.forms import opaque, through_symbols, tidy
from derivations.identities import is_zero
from derivations.inequalities import is_nonnegative
from derivations.instances import Instance
from derivations.laws import bounds, expect, is_discrete, outcomes, support
from derivations.model import Law, Model, Parameter
from derivations.operators import (
    Average,
    Block,
    Bound,
    Draw,
    Mean,
    N,
    Statistic,
    loose_draws,
    outermost,
)
from derivations.outcomes import NoMethodError, Working

_LARGEST_SAMPLE = 400
_MOST_EXPLICIT_BLOCKS = 12


def canonical(estimator: Expr, model: Model, working: Working) -> Expr:
    """An estimator as a function of means of single terms, in the operators of the notation."""
    form = tidy(_linear(in_means(estimator, working), model))
    if any(mean.args[0].has(Statistic) for mean in form.atoms(BlockMean)):
        return estimator
    return form.replace(BlockMean, lambda body, index, n: Block(Mean(body), index, n))


def is_identity(difference: Expr, model: Model) -> bool:
    """Whether an estimator is proved to be zero on every sample."""
    working = Working()
    form = _linear(in_means(difference, working), model)
    forms = [form]
    counts = {node.args[2] for node in form.atoms(BlockMean, Average)}
    if len(counts) == 1 and (n := counts.pop()).is_Integer and n <= _MOST_EXPLICIT_BLOCKS:
        forms.append(_linear(_block_by_block(form, n), model))
    size = {N: N if model.size is None else Integer(model.size)}
    plain = (f.xreplace(opaque(f)).xreplace(size) for f in forms)
    return any(is_zero(_as_parameters(f), model.where(working.conditions)) for f in plain)


def is_never_negative(difference: Expr, model: Model) -> bool:
    """Whether an estimator is proved not to be negative on any sample.

    A sample is a law in its own right, so what holds for the moments of any law holds for means.
    """
    if difference.is_nonnegative or (
        not difference.has(Statistic)
        and bounds(difference, stationary(model, difference))[0].is_extended_nonnegative
    ):
        return True
    working = Working()
    form = _linear(in_means(difference, working), model)
    means = outermost(form, Statistic)
    if loose_draws(form) or any(not isinstance(m, Mean) or m.args[0].has(Statistic) for m in means):
        return False
    model = model.where(working.conditions)
    stand_ins = {
        x: Draw(f"{x.name} in the sample", real=True) for x in sorted(form.atoms(Draw), key=str)
    }
    empirical = replace(model, laws=(*model.laws, Law(tuple(stand_ins.values()), "any")))
    moments = {m: expect(m.args[0].xreplace(stand_ins), empirical, working) for m in means}
    if is_nonnegative(form.xreplace(moments), empirical):
        return True
    ranges = {m: bounds(m.args[0], stationary(model, m)) for m in means}
    ranged = {
        m: Parameter(Dummy(real=True), Interval(*r))
        for m, r in ranges.items()
        if not Tuple(*r).free_symbols
    }
    bounded = replace(model, parameters=(*model.parameters, *ranged.values()))
    return is_nonnegative(form.xreplace({m: p.symbol for m, p in ranged.items()}), bounded)


def _as_parameters(expression: Expr) -> Expr:
    return expression.xreplace({x: Dummy(real=True) for x in expression.atoms(Draw)})


def _linear(node: Expr, model: Model) -> Expr:
    """Sums and constants taken out of every mean and average, innermost first."""
    if not node.has(Statistic):
        return node
    node = node.func(
        *(
            _linear(argument, model) if isinstance(argument, Expr) else argument
            for argument in node.args
        )
    )
    if not isinstance(node, Statistic):
        return node
    body, *block = node.args
    if isinstance(node, Average) and block[1] == N and not loose_draws(body):
        single = {m: m.args[0] for m in outermost(body, BlockMean) if m.args[1:] == (*block,)}
        if not body.xreplace(single).has(block[0]):
            return _linear(Mean(body.xreplace(single)), model)
    varies = (lambda f: f.has(block[0])) if isinstance(node, Average) else loose_draws
    total = []
    for term in Add.make_args(_reduced(through_symbols(lambda e: e.expand(), body), model)):
        inside = Mul(*(f for f in Mul.make_args(term) if varies(f)))
        outside = Mul(*(f for f in Mul.make_args(term) if not varies(f)))
        total.append(outside * (_single(node.func, inside, *block) if inside != 1 else 1))
    return Add(*total)


def _single(kind: type, term: Expr, *block: Expr) -> Expr:
    if kind is not Average:
        return kind(term, *block)
    if isinstance(term, BlockMean) and term.args[1:] == block and not term.args[0].has(block[0]):
        return Mean(term.args[0])
    index = block[0] if len(term.atoms(Bound)) > 1 else Bound("i", real=True)
    return Average(term.xreplace({block[0]: index}), index, block[1])


def _reduced(body: Expr, model: Model) -> Expr:
    """Powers of a variable with few values lowered, as x**2 = x for a coin."""
    for x in loose_draws(body):
        values = _finite_values(stationary(model, x).law_of(x))
        if (
            0 < len(values) <= 4
            and not isinstance(values[0], tuple | Tuple)
            and body.is_polynomial(x)
            and not any(n.has(x) for n in opaque(body))
        ):
            body = Poly(body, x).rem(Poly(Mul(*(x - v for v in values)), x)).as_expr().expand()
    return body


def _finite_values(law: Law) -> list[Expr]:
    return [value for value, _ in outcomes(law) or ()]


def _block_by_block(form: Expr, n: Integer) -> Expr:
    def average(body: Expr, index: Expr, _: Expr) -> Expr:
        return Add(*(body.xreplace({index: Integer(k)}) for k in range(1, n + 1))) / n

    form = form.replace(Average, average)
    return form.replace(
        Mean, lambda body: Add(*(BlockMean(body, k, n) for k in range(1, n + 1))) / n
    )


@dataclass(frozen=True)
class Sample:
    """A small sample that can occur, in a concrete case."""

    case: Instance
    draws: tuple[tuple[Draw, tuple[Expr, ...]], ...]

    def value(self, estimator: Expr) -> Expr:
        """The exact value of a resolved estimator on this sample."""
        form = in_means(estimator, Working())
        return self._at(self.case.value(form), 0, {})

    def _at(self, node: Expr, position: int, known: dict[Expr, Expr]) -> Expr:
        if isinstance(node, Draw):
            return dict(self.draws)[node][position]
        if not node.has(Draw):
            return node
        if not isinstance(node, Statistic):
            return node.func(*(self._at(argument, position, known) for argument in node.args))
        if node not in known:
            body, size = node.args[0], len(self.draws[0][1])
            if isinstance(node, Average):
                blocks = range(1, node.args[2] + 1)
                values = [
                    self._at(body.xreplace({node.args[1]: Integer(k)}), position, known)
                    for k in blocks
                ]
            else:
                index, n = node.args[1:] or (1, 1)
                values = [
                    self._at(body, k, known)
                    for k in range((index - 1) * size // n, index * size // n)
                ]
            known[node] = Add(*values) / len(values)
        return known[node]


def samples(estimator: Expr, model: Model, count: int) -> Iterator[Sample]:
    """Small samples on which a resolved estimator can be worked out exactly."""
    working = Working()
    in_means(estimator, working)
    model = model.where([*working.conditions, N >= 2])
    laws = model.laws_in(estimator)
    described = [estimator, N, *(argument for law in laws for argument in law.arguments)]
    for number in range(count):
        random = Random(number)
        found = list(cases(model, described, 8))
        case = found[number % len(found)] if found else None
        if case is None or (size := int(dict(case.values)[N])) > _LARGEST_SAMPLE:
            continue
        concrete = stationary(case.model(model), estimator)
        if any(
            law.family == "markov" and S.Zero in Tuple(*law.arguments[1]).atoms() for law in laws
        ):
            raise NoMethodError("not every sequence of states can occur in this chain")
        draws: list[tuple[Draw, tuple[Expr, ...]]] = []
        for law in concrete.laws_in(estimator):
            rows = [_draw(law, random) for _ in range(size)]
            draws += zip(law.variables, zip(*rows, strict=True), strict=True)
        yield Sample(case, tuple(draws))


def _draw(law: Law, random: Random) -> tuple[Expr, ...]:
    """Some value that the law can take."""
    if law.family == "joint":
        return tuple(random.choice(law.arguments[0]))
    if values := _finite_values(law):
        return (random.choice(values),)
    low, high = support(law)
    step = Integer(random.randint(0, 5)) if is_discrete(law) else Integer(random.randint(1, 9))
    if high.is_finite and low.is_finite:
        return (low + (high - low) * step / 10,)
    if low.is_finite or high.is_finite:
        return (low + step if low.is_finite else high - step,)
    return (step - Rational(4),)

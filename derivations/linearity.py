"""Proofs about every sample, from the linearity of means."""

from __future__ import annotations

from dataclasses import replace

from sympy import Add, Dummy, Expr, Integer, Interval, Mul, Poly, Tuple

from derivations.blocks import BlockMean, in_means
from derivations.chains import stationary
from derivations.forms import opaque, through_symbols, tidy
from derivations.identities import is_zero
from derivations.inequalities import is_nonnegative
from derivations.instances import Instance
from derivations.laws import bounds, expect
from derivations.model import Law, Model, Parameter
from derivations.operators import (
    Average,
    Block,
    Bound,
    Draw,
    Functional,
    Mean,
    N,
    Smooth,
    Statistic,
    loose_draws,
    outermost,
)
from derivations.outcomes import Working
from derivations.samples import Sample, finite_values

_MOST_EXPLICIT_BLOCKS = 12
_MOST_EXPLICIT_DRAWS = 6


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
    if model.size is not None and model.size <= _MOST_EXPLICIT_DRAWS:
        draws = tuple(
            (x, tuple(Dummy(real=True) for _ in range(model.size))) for x in difference.atoms(Draw)
        )
        forms.append(
            Sample(Instance(((N, Integer(model.size)),)), draws).value(difference)
            if not difference.has(Functional, Smooth)
            else form
        )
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
    if means and all(form.xreplace({mean: (u := Dummy())}).diff(u).is_number for mean in means):
        body = form.xreplace({mean: mean.args[0] for mean in means})
        if bounds(tidy(body), stationary(model, body))[0].is_extended_nonnegative:
            return True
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
        values = finite_values(stationary(model, x).law_of(x))
        if (
            0 < len(values) <= 4
            and not isinstance(values[0], tuple | Tuple)
            and body.is_polynomial(x)
            and not any(n.has(x) for n in opaque(body))
        ):
            body = Poly(body, x).rem(Poly(Mul(*(x - v for v in values)), x)).as_expr().expand()
    return body


def _block_by_block(form: Expr, n: Integer) -> Expr:
    def average(body: Expr, index: Expr, _: Expr) -> Expr:
        return Add(*(body.xreplace({index: Integer(k)}) for k in range(1, n + 1))) / n

    form = form.replace(Average, average)
    return form.replace(
        Mean, lambda body: Add(*(BlockMean(body, k, n) for k in range(1, n + 1))) / n
    )

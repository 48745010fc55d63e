"""Changes of variable that leave fewer or simpler draws to integrate over."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, factor_terms

from derivations.calculus.terms import substitute
from derivations.distributions.composition import name_of
from derivations.distributions.layers import (
    affine_parts,
    draws_in,
    independent_parts,
    subexpressions,
)
from derivations.distributions.reduction import NewDraws, Reduced
from derivations.distributions.sums import closed_sum
from derivations.distributions.variates import Form, Y
from derivations.model import Model


def _merged(expression: Expr, node: Expr, model: Model, new: NewDraws) -> Expr:
    """The expression with a new draw for the sum `node`, if a closure rule names its law.

    If the terms of a sum of two gammas also occur by themselves, they are written in that sum
    and in the share of the first, which has a beta law and is independent of the sum.
    """
    shift, _, core = affine_parts(node)
    parts = independent_parts(core) if core.is_Add else []
    forms = [name_of(part, model) for part in parts] if parts[1:] else []
    if not forms or (form := closed_sum(forms)) is None:
        return expression
    if not draws_in(substitute(expression, {node: Y})) & draws_in(core):
        return substitute(expression, {node: shift + new.named(form)})
    if form.family != "gamma" or len(parts) > 2 or any(f is None or f.shift != 0 for f in forms):
        return expression
    total = new.named(form)
    share = new.named(Form("beta", tuple(f.shapes[0] for f in forms if f)))
    values = {node: shift + total}
    for part, fraction in zip(parts, (share, 1 - share), strict=True):
        _, scale, inner = affine_parts(part)
        values[inner] = total * fraction / scale
    changed = substitute(expression, values)
    return expression if draws_in(changed) & draws_in(core) else factor_terms(changed)


def merged(problem: Reduced) -> Reduced:
    """The problem with one new draw for each inner sum of draws whose law has a name."""
    expression, model = problem.expression, problem.model
    for node in subexpressions([expression]):
        if node.is_Add and node != expression and expression.has(node):
            new = NewDraws(list(model.laws))
            expression = _merged(expression, node, model, new)
            model = replace(model, laws=tuple(new.laws))
    return replace(problem, expression=expression, model=model)

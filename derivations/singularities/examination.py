"""The places where an estimator is singular, and whether the sample can reach them.

A condition is stated only if the expectation is shown infinite where it fails, and silence means
that every singularity is out of reach or integrable. In between lies a caveat with no threshold.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from sympy import (
    Add,
    And,
    Basic,
    Expr,
    I,
    Mul,
    S,
    ceiling,
    exp,
    floor,
    gamma,
    log,
    oo,
    preorder_traversal,
    tan,
)
from sympy.logic.boolalg import Boolean

from derivations.calculus.enclosure import is_bounded
from derivations.calculus.region import Region
from derivations.calculus.reporting import in_words
from derivations.calculus.terms import masked, monomials
from derivations.laws import expect
from derivations.laws.description import parameter_region
from derivations.laws.ranges import laws_of
from derivations.model import Model
from derivations.operators import N
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError, Working
from derivations.singularities.denominators import Denominators, Finding
from derivations.singularities.statistics import Statistics, size_of


def examine(estimator: Expr, model: Model, working: Working) -> None:
    """Note in `working` whether the expectation of the estimator can be infinite.

    Raises `NoMomentError` if the size of the sample is given and it is infinite at that size.

    >>> from derivations.model import Law
    >>> from derivations.operators import Draw, Mean
    >>> x, working = Draw("x", real=True), Working()
    >>> examine(Mean(x**4) ** -4, Model((Law((x,), "uniform", (S(0), S(1))),)), working)
    >>> working.conditions
    [N > 16]
    """
    findings, region = _findings(estimator, replace(model, size=None)), _sizes(model)
    condition = region.prune(And(*(finding.condition for finding in findings)))
    binding = sorted(
        (f for f in findings if f.condition != S.true), key=lambda f: f.condition != condition
    )
    cause = binding[0].cause if binding else ""
    if model.size is not None and region.holds(condition.xreplace({N: S(model.size)})) is False:
        needs = "" if condition == S.false else f" (it needs {in_words(condition)})"
        raise NoMomentError(f"the moment does not exist at N = {model.size}{needs}: {cause}")
    if condition == S.false:
        verdict = "the moment is infinite at every N, or undefined"
        working.warn("singular", f"the series in 1/N is only formal: {verdict}, because {cause}")
        return
    if condition != S.true:
        for part in And.make_args(condition):
            working.require(part)
        verdict = f"the moment is finite only for {in_words(condition)}"
        working.warn("singular", f"{verdict}, because {cause}")
    if doubtful := next((finding for finding in findings if finding.doubt), None):
        verdict = f"the moment can be infinite or undefined if {doubtful.cause}"
        working.warn("singular", f"the series in 1/N may be only formal: {verdict}")


def _sizes(model: Model) -> Region:
    """The parameters, with every N: a threshold is told even if the given range is beyond it."""
    return parameter_region(model).within(N, S.One, oo, closed=True)


def _whole(condition: Boolean) -> Boolean:
    """Bounds on N rounded to whole numbers."""

    def is_lower_bound(node: Expr) -> bool:
        return (
            node.is_Relational
            and node.lhs == N
            and node.rhs.is_number
            and node.rel_op in (">", ">=")
        )

    return condition.replace(
        is_lower_bound, lambda r: (floor(r.rhs) if r.rel_op == ">" else ceiling(r.rhs) - 1) < N
    )


@lru_cache(maxsize=1024)
def _findings(estimator: Expr, model: Model) -> tuple[Finding, ...]:
    known = Statistics(model)
    flat = known.flatten(estimator)
    flat, back = masked(flat, frozenset(known.ranges))
    findings = []
    if any(
        _is_hazard(node, known)
        for _, product in known.means.values()
        for node in preorder_traversal(product)
    ):
        findings.append(Finding(cause="a function inside a mean meets a singularity", doubt=True))
    hazards = [node for node in dict.fromkeys(preorder_traversal(flat)) if _is_hazard(node, known)]
    bounded = bool(hazards) and is_bounded(known.enclose(flat.xreplace(known.correlations)))
    denominators = Denominators(known, _sizes(model), flat, bounded)
    for cause, test in (test for node in hazards for test in _tests(node, denominators)):
        try:
            findings.extend(test)
        except (NoMethodError, NoMomentError, IllPosedError):
            findings.append(Finding(cause=cause, doubt=True))
    return tuple(replace(f, condition=_whole(f.condition.xreplace(back))) for f in findings)


def _is_hazard(node: Basic, known: Statistics) -> bool:
    """Whether the node can be infinite or not real, or grows faster than any power."""
    power = node.is_Pow and not (node.exp.is_integer and node.exp.is_nonnegative)
    return bool(power or isinstance(node, exp | log | tan | gamma)) and known.is_random(node)


def _tests(node: Expr, denominators: Denominators) -> Iterator[tuple[str, Iterator[Finding]]]:
    """The tests that a node calls for, each with the cause to give if it cannot be made."""
    known, region = denominators.statistics, denominators.region
    if isinstance(node, tan | gamma):
        if not (denominators.bounded or is_bounded(known.enclose(node))):
            cause = f"the function {node.func.__name__} meets a pole"
            yield cause, iter([Finding(cause=cause, doubt=True)])
        return
    base, power = (node.args[0], None) if isinstance(node, log) else node.as_base_exp()
    if power is not None and known.is_random(power) and not denominators.bounded:
        yield "an exponential outgrows the tail of the law", _exponential(node, denominators)
    if not known.is_random(base):
        return
    if power is None or not power.is_integer:
        yield "a root or a logarithm meets a negative number", denominators.reality(base)
    if power is None or not region.nonnegative(power):
        what = "the argument of a logarithm" if power is None else "a denominator"
        yield f"{what} comes near zero", denominators.zeros(base)


def _exponential(node: Expr, denominators: Denominators) -> Iterator[Finding]:
    """E(exp(mean(g))) over n draws is E(exp(g/n))^n, and a polynomial factor changes little."""
    known = denominators.statistics
    if node.has(I) and isinstance(node, exp):
        node = exp(node.exp.as_real_imag()[0])
    if known.enclose(node)[1] != oo:
        return
    for term in monomials(denominators.estimator):
        pairs = [part.as_base_exp() for part in Mul.make_args(term)]
        exponent = Add(*(k * log(base) for base, k in pairs if known.is_random(k)))
        rest = Mul(*(base**k for base, k in pairs if not known.is_random(k)))
        if (exponent == 0 and not rest.has(exp)) or is_bounded(known.enclose(term)):
            continue
        mean = known.as_mean(known.in_means(exponent))
        if mean is None or not rest.is_polynomial(*known.ranges):
            raise NoMethodError("the exponent is no mean")
        part, function = mean
        if any(law.family == "any" for law in laws_of(function, known.model)):
            raise NoMethodError("the law is not specified")
        cause, working = "an exponential of a mean outgrows the tail of the law", Working()
        try:
            expect(exp(function / size_of(part)), known.model, working)
        except NoMomentError:
            yield Finding(S.false, cause)
        else:
            yield Finding(denominators.region.reduce(And(*working.conditions)), cause)

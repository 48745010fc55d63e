"""What a user's function is to be compared with. This runs in a worker, under its time limit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, S, sqrt

from derivations import operators as op
from derivations.derive import derive
from derivations.model import Model
from derivations.operators import N
from derivations.outcomes import NoMethodError, NoMomentError, Remark
from mcverify import notation, verdicts
from mcverify.errors import InputError
from mcverify.jobs import posed_by
from mcverify.notation import Source
from mcverify.results import Derivation
from mcverify.settings import Settings
from mcverify.simulation.compiler import UnmeasurableError, outermost
from mcverify.simulation.instances import Case, cases
from numerics.replicas import Runner, Trial

_SIZE = 60
"""The sample size unless one is given: past most thresholds of existence, and easy to divide."""

_SHRINK = (N - 1) / N


def _with_divisor_n(estimator: Expr) -> Expr:
    kinds = (op.SampleVariance, op.SampleCovariance)
    return estimator.xreplace({node: node * _SHRINK for node in estimator.atoms(*kinds)})


def _without_covariance(estimator: Expr) -> Expr:
    return estimator.xreplace(dict.fromkeys(estimator.atoms(op.SampleCovariance), S.Zero))


_SLIPS: Sequence[tuple[str, str, Callable[[Expr], Expr]]] = (
    ("n-minus-one", "divides by N where N - 1 is meant (NumPy needs ddof=1)", _with_divisor_n),
    ("no-covariance", "leaves out the covariance", _without_covariance),
    ("n-minus-one", "is too small by the factor (N - 1)/N", lambda t: t * _SHRINK),
    ("n-minus-one", "is too large by the factor N/(N - 1)", lambda t: t / _SHRINK),
    ("n-minus-one", "is too small by the factor sqrt((N - 1)/N)", lambda t: t * sqrt(_SHRINK)),
    ("n-minus-one", "is too large by the factor sqrt(N/(N - 1))", lambda t: t / sqrt(_SHRINK)),
    ("sign", "has the wrong sign", lambda t: -t),
    ("squared", "gives the square of the estimator", lambda t: t**2),
    ("square-root", "gives the square root of the estimator", lambda t: sqrt(abs(t))),
    ("power-of-n", "is too large by the factor N", lambda t: t * N),
    ("power-of-n", "is too large by the factor sqrt(N)", lambda t: t * sqrt(N)),
)


@dataclass(frozen=True)
class Prediction:
    """A derived moment, its value in the case at hand, and what the terms left out may add."""

    derivation: Derivation
    value: float
    slack: float


@dataclass(frozen=True)
class Plan:
    """The draws to make, and what the function should do with them."""

    trial: Trial
    """Its outputs are the estimator, and then what each of the `slips` would make of it."""
    slips: tuple[Remark, ...]
    arguments: tuple[str, ...]
    runner: Runner
    instance: str
    predictions: tuple[Prediction, ...] = ()
    """The mean and the variance, as far as they have been derived."""
    obstacle: str = ""


def plan(job: tuple[Source, Sequence[Source]], settings: Settings) -> Iterator[Plan]:
    """Ever fuller plans for an estimator under the given lines."""
    text, given = job
    scope = notation.read_given(given)
    estimator, model = notation.read_expression(text, scope)
    if not op.is_random(estimator):
        raise text.error("this does not depend on the sample; name an estimator, such as svar(x)")
    with posed_by(text):
        try:
            case = next(cases(estimator, model, settings))
            draft = _apparatus(case, list(scope.draws))
        except (UnmeasurableError, NoMethodError, NoMomentError) as error:
            raise InputError(f"the estimator cannot be evaluated: {error}", text.place) from None
        yield draft
        model = replace(model, size=draft.trial.size)
        try:
            for moment in (op.Expectation, op.Variance):
                prediction = _predicted(moment(estimator), model, case)
                yield (draft := replace(draft, predictions=(*draft.predictions, prediction)))
        except (NoMethodError, NoMomentError) as error:
            yield replace(draft, obstacle=str(error))


def _apparatus(case: Case, declared: Sequence[str]) -> Plan:
    size = case.size_from(_SIZE)
    assert size is not None
    bench = case.bench(size)
    # A constant such as E(x) inside the estimator is part of its definition.
    constants = outermost(case.subject, op.Functional)
    estimator = case.subject.xreplace(
        {c: derive(c, replace(bench.model, size=size)).value for c in constants}
    )
    used = {draw.name for draw in estimator.atoms(op.Draw)}
    return Plan(
        bench.trial([estimator, *(slip(estimator) for *_, slip in _SLIPS)], size),
        tuple(Remark(code, f"the function {does}") for code, does, _ in _SLIPS),
        tuple(name for name in declared if name in used),
        bench.runner,
        case.description,
    )


def _predicted(moment: Expr, model: Model, case: Case) -> Prediction:
    """A series is taken through 1/N^2, and trusted to twice the size of that term."""
    assert model.size is not None
    finer, coarser = verdicts.derivation(moment, model, 2), derive(moment, model, 1)
    value, rough = case.value(finer.expression, model.size), case.value(coarser.value, model.size)
    if value is None or rough is None:
        raise NoMethodError(f"{notation.to_text(moment)} has no value in this case")
    slack = 2 * abs(value - rough)
    if not finer.exact and slack == 0:
        slack = abs(value) / model.size
    return Prediction(finer, value.real, slack)

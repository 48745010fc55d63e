"""Derive, check and mark from Python. The work is done in worker processes, as for commands."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mcverify import checking
from mcverify.checking import Item
from mcverify.errors import InputError
from mcverify.settings import ANSWER_TIMEOUT, Settings, proportion
from mcverify.workers import warm_up

if TYPE_CHECKING:
    from mcverify.grading.marks import Marks
    from mcverify.results import Derivation, Report, Result
    from mcverify.simulation.functions import FunctionCheck


def derive(
    expression: str,
    given: str | Iterable[str] = (),
    order: int | None = None,
    *,
    timeout: float = Settings.timeout,
) -> Derivation:
    """The value of `expression`: exact where it can be, else its series through 1/N^order.

    Raises `InputError` for bad input, and `DerivationError` if there is no value to give.

    >>> derive("Var(mean(x))", given="x ~ uniform(0, 1)").expression
    1/(12*N)
    """
    settings = Settings(timeout=timeout)
    _prepare(settings)
    return checking.derive(expression, checking.given_lines(given), order, settings).unpack()


def check(
    claims: Item | Iterable[Item],
    given: str | Iterable[str] = (),
    *,
    tolerance: str | float | Fraction | None = None,
    seed: int = Settings.seed,
    workers: int | None = None,
    timeout: float = Settings.timeout,
    simulate: bool = True,
    precision: str | float = Settings.precision,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Result | Report:
    """The `Result` of one claim; for a file, a lecture or a list, a `Report` of them.

    >>> check("Var(mean(x)) = 1/(6*N)", given="x ~ uniform(0, 1)").verdict
    'refuted'
    """
    items = (
        list(claims) if isinstance(claims, Iterable) and not isinstance(claims, str) else [claims]
    )
    gathered = checking.gather(items, checking.given_lines(given), tolerance)
    if not gathered:
        raise InputError("there is no claim to check")
    titles, entries = zip(*gathered, strict=True)
    settings = Settings(
        seed, workers, timeout, simulate, proportion(precision), scheduler, executor
    )
    _prepare(settings, len(entries))
    from mcverify.results import Report

    results = tuple(printed.unpack() for printed in checking.judge_all(entries, settings))
    alone = isinstance(claims, str) and not checking.names_a_file(claims)
    return results[0] if alone else Report(results, titles)


def assert_claim(
    claims: Item | Iterable[Item], given: str | Iterable[str] = (), **options: Any
) -> Result | Report:
    """`check`, with the same options; raises `AssertionError` unless all is as expected."""
    __tracebackhide__ = True  # pytest then points at the caller
    outcome = check(claims, given, **options)
    if not outcome.as_expected:
        raise AssertionError(f"not as expected\n{outcome}")
    return outcome


def check_function(
    function: Callable[..., Any],
    estimator: str,
    given: str | Iterable[str] = (),
    *,
    seed: int = Settings.seed,
) -> FunctionCheck:
    """Whether `function`, run on real draws, has the mean and the variance of `estimator`.

    It gets an array of draws for each variable of the estimator, and returns one number. A
    function cannot be sent to a worker, so all of this runs here, with no time limit.

    >>> check_function(lambda x: x.var(), "svar(x)", "x ~ exponential(1)").diagnosis[0].code
    'n-minus-one'
    """
    from mcverify import notation
    from mcverify.jobs import posed_by
    from mcverify.simulation import functions

    text = checking.typed(estimator, "estimator")
    with posed_by(text):
        scope = notation.read_given(checking.given_lines(given))
        expression, model = notation.read_expression(text, scope)
        return functions.check_function(function, expression, model, Settings(seed))


def grade(
    exercises: Item,
    answers: Item,
    *,
    students: Item | Iterable[str] | None = None,
    seed: int = Settings.seed,
    workers: int | None = None,
    timeout: float = ANSWER_TIMEOUT,
) -> Marks:
    """The marks for a CSV file of `answers` to a file or lecture of `exercises`.

    The seed must be that of the sheets which the students were given.
    """
    settings = Settings(seed, workers, timeout)
    _prepare(settings)
    from mcverify.grading.course import mark_class

    return mark_class(exercises, answers, settings, students)


def _prepare(settings: Settings, jobs: int = 1) -> None:
    """Import SymPy, which the results will need, while the workers do the same."""
    warm_up(settings, jobs)
    import_module("mcverify.results")

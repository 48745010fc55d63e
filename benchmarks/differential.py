"""Derivations of generated problems against sums over all samples, as a Markdown table.

    python -m benchmarks.differential [--cases 420] [--slow 100] [--first 0] [--workers K]

Problem k of each kind depends on k alone. Each failure is printed as arguments for
``mcverify derive``.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from decimal import Decimal, localcontext
from random import Random

from sympy import Add, Expr, Float, Rational, Symbol

from benchmarks.trust.finite_laws import FiniteLaw
from benchmarks.trust.problems import KINDS, Problem
from benchmarks.trust.tables import print_counts
from derivations import operators as op
from derivations.derive import derive, series
from derivations.outcomes import Derived, NoMethodError
from mcverify import notation
from mcverify.judging import decide
from mcverify.limits import LimitError
from mcverify.settings import Settings
from mcverify.workers import run_jobs

OUTCOMES = ("right", "right, too long", "right, undecided", "no method", "failed", "wrong")
AGREES, TOO_LONG, UNREAD, DECLINED, FAILED, WRONG = OUTCOMES
DIGITS = 60
LARGE_SIZES = (100, 200, 400, 800, 1600, 3200)


def check(problem: Problem) -> str:
    """Derive the quantity, compare it with its true values, and paste it back as a claim."""
    try:
        derived = derivation(problem)
    except (NoMethodError, LimitError):
        return DECLINED
    if problem.sizes and not derived.exact:
        return DECLINED
    is_right = is_exact if problem.sizes else has_its_order
    return _pasted_back(problem, derived) if is_right(problem, derived) else WRONG


def derivation(problem: Problem) -> Derived:
    """The product's result."""
    asked = notation.read_expression(problem.text, notation.read_given(problem.given))
    return derive(*asked) if problem.sizes else series(*asked, problem.order)


def is_exact(problem: Problem, derived: Derived) -> bool:
    """Whether the result admits each small size, and equals the enumeration there."""
    for size, n in problem.sizes:
        error = _value(derived.value, problem.law, N=size, n=n) - problem.enumerated(size, n)
        error = error if error.is_Rational else error.evalf(40, chop=1e-30)
        if error != 0 or not all(_value(c, problem.law, N=size, n=n) for c in derived.conditions):
            return False
    return True


def has_its_order(problem: Problem, derived: Derived) -> bool:
    """Whether what the series leaves out, divided by its stated order, settles as N doubles.

    If the series is right, the steps of that quotient halve. If its last term is off they double.
    """
    quotients: list[Expr] = []
    with localcontext(prec=DIGITS):
        for size in LARGE_SIZES:
            true = Float(str(Decimal(problem.summed(size))), DIGITS)
            left_out = true - _value(derived.value, problem.law, N=size).evalf(DIGITS)
            order = (derived.remainder or op.N**-6).subs(op.N, size)
            quotients.append((left_out / order).evalf(DIGITS))
            if len(quotients) >= 4:
                a, b, c = quotients[-3:]
                if abs(c - b) < 0.75 * abs(b - a) + 1e-10:
                    return True
    return False


def _pasted_back(problem: Problem, derived: Derived) -> str:
    text = f"{problem.text} = {notation.to_text(derived.value, derived.remainder)}"
    try:
        claim = notation.read_claim(text, notation.read_given(problem.given))
    except LimitError:
        return TOO_LONG
    return {True: AGREES, None: UNREAD, False: WRONG}[decide(*claim).holds]


def _value(result: Expr, law: FiniteLaw, **counts: int) -> Expr:
    """A derived result with the law's parameters and moments put in."""
    values = law.parameters | {name: Rational(count) for name, count in counts.items()}

    def put(expression: Expr, numbers: dict) -> Expr:
        symbols = expression.atoms(Symbol)
        return expression.xreplace({s: numbers[s.name] for s in symbols if s.name in numbers})

    def average(g: Expr) -> Expr:
        outcomes = ({name: Rational(x) for name, x in outcome.items()} for outcome in law.outcomes)
        return Add(*(p * put(g, o) for p, o in zip(law.chances, outcomes, strict=True)))

    def moment(node: Expr) -> Expr:
        g, *rest = node.args
        match node:
            case op.Expectation() | op.Probability():
                return average(g)
            case op.Covariance():
                return average((g - average(g)) * rest[0])
            case op.Variance() | op.CentralMoment():
                return average((g - average(g)) ** (rest[0] if rest else 2))
        raise ValueError(f"{node} was left in a result")

    return put(result.replace(lambda node: isinstance(node, op.Functional), moment), values)


def generated(kind: str, number: int) -> Problem:
    """The problem of this kind with this number."""
    return KINDS[kind](Random(f"{kind} {number}"))


def run(job: tuple[str, int], _: Settings) -> str:
    """The outcome for one kind and number."""
    return check(generated(*job))


def _count(kind: str, numbers: range, settings: Settings) -> Counter[str]:
    counts = Counter[str]()
    jobs = [(kind, number) for number in numbers]
    for job, outcome in zip(
        jobs, run_jobs("benchmarks.differential:run", jobs, settings), strict=True
    ):
        counts[outcome.value or FAILED] += 1
        if outcome.value not in (AGREES, DECLINED):
            print(f"{outcome.value or outcome.failure} {job}: {generated(*job)}", file=sys.stderr)
    return counts


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=420, help="of each kind but the slow ones")
    parser.add_argument("--slow", type=int, default=100, help="of each kind of chain or series")
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    settings, rows = Settings(workers=arguments.workers), {}
    for kind in KINDS:
        count = arguments.slow if kind.startswith(("chains", "series")) else arguments.cases
        rows[kind] = _count(kind, range(arguments.first, arguments.first + count), settings)
    print_counts("kind", OUTCOMES, rows)


if __name__ == "__main__":
    main()

"""A derivation on the page: its steps in stages, and its result in closed form and in decimals."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sympy import Add, Expr

from derivations.approximate import Approximate, with_estimates
from derivations.operators import N
from derivations.outcomes import Step
from mcverify.notation import to_decimal_latex, to_latex
from mcverify.results import Derivation
from mcverify.sheets.document import Stage
from mcverify.sheets.formulas.breaking import LINE, width
from mcverify.sheets.formulas.tree import Row
from mcverify.sheets.phrases import display, inline
from mcverify.sheets.problems import Problem
from mcverify.sheets.prose import prose

_ROOM = LINE - 4.5
"""The width beside the name of a stage, in em."""
_LONGEST_STEP = 6 * _ROOM
_LONG_INTEGER = re.compile(r"\d{16}")
_BETWEEN = r", \qquad "


def stage(name: str, *lines: str) -> Stage:
    """Formulas beside a name."""
    return Stage(prose(name), tuple(display(line, _ROOM) for line in lines))


def stages(derived: Derivation, problem: Problem) -> Iterator[Stage]:
    """The steps gathered under their headings, but for one that is only the answer."""
    steps = [s for s in derived.steps if (s.left, s.right) != (derived.subject, derived.expression)]
    for part in _parts(steps):
        headed: dict[str, dict[str, None]] = defaultdict(dict)
        for step in part:
            headed[step.heading][_equation(step, problem)] = None
        for heading, equations in headed.items():
            short = [latex for latex in equations if _width(latex) <= _LONGEST_STEP]
            omission = [r"\ldots \quad \text{(too long to print)}"] * (len(short) < len(equations))
            yield stage(heading, *_packed(short), *omission)


def answer(
    derived: Derivation, problem: Problem, *, leading: Expr | None = None, or_else: str = ""
) -> str:
    """The result, or its `leading` term, as an equation. `or_else` is one more way to write it."""
    subject = to_latex(problem.as_posed(derived.subject))
    if leading is not None and (leading != derived.expression or not derived.exact):
        sign, value, remainder = r"\sim", leading, None
    else:
        sign, value, remainder = "=", derived.expression, derived.remainder
    closed, decimal = _forms(value, remainder, problem, LINE)
    terms = Add.make_args(with_estimates(value))
    is_numerical = all(term.as_coeff_exponent(N)[0].is_number for term in terms)
    forms = [
        f"{sign} {closed}" if closed else "",
        f"= {or_else}" if or_else not in ("", closed) else "",
        rf"\approx {decimal}" if decimal and (is_numerical or not closed) else "",
    ]
    return " ".join(filter(None, [subject, *forms]))


def figures(problem: Problem, value: Expr) -> int:
    """How many significant figures to show: more than are claimed or asked for."""
    return max(5 if with_estimates(value).is_number else 4, problem.figures + 1)


def _forms(
    value: Expr, remainder: Expr | None, problem: Problem, room: float
) -> tuple[str | None, str | None]:
    """The closed form, unless it is unwieldy or numerical anyway, and the one with decimals."""
    closed = to_latex(value, remainder)
    decimal = to_decimal_latex(value, figures(problem, value), remainder)
    if not decimal:
        return closed, None
    unwieldy = _width(closed) > max(room, 2 * _width(decimal)) or _LONG_INTEGER.search(closed)
    return None if unwieldy or value.has(Approximate) else closed, decimal


def _parts(steps: Sequence[Step]) -> Iterator[list[Step]]:
    """The steps, cut wherever a symbol gets a new meaning."""
    part: list[Step] = []
    for step in steps:
        if step.left.is_Symbol and any(s.left == step.left and s.right != step.right for s in part):
            yield part
            part = []
        part.append(step)
    yield part


def _equation(step: Step, problem: Problem) -> str:
    left, right = problem.abridged(step.left), problem.abridged(step.right)
    closed, decimal = _forms(step.right if left == right else right, step.remainder, problem, _ROOM)
    posed = to_latex(problem.as_posed(step.left))
    return f"{posed} = {closed}" if closed else rf"{posed} \approx {decimal}"


def _packed(equations: Sequence[str]) -> list[str]:
    """Short equations side by side, as many as a line holds."""
    lines: list[str] = []
    for equation in equations:
        if lines and _width(lines[-1] + _BETWEEN + equation) <= _ROOM:
            lines[-1] += _BETWEEN + equation
        else:
            lines.append(equation)
    return lines


def _width(latex: str) -> float:
    formula = inline(latex)
    return width(formula) if isinstance(formula, Row) else len(latex)

"""The small pieces that entries are made of: formulas, lists of what is given, and sentences."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from mcverify.results import Simulation
from mcverify.sheets.document import Display, Paragraph, Text, Words
from mcverify.sheets.formulas.breaking import LINE, break_lines
from mcverify.sheets.formulas.reading import FormulaError, read_formula
from mcverify.sheets.formulas.tree import Row
from mcverify.sheets.prose import bold, code, words
from mcverify.uncertainty import with_error

_LONGEST_CASE = 60
_MOST_FIGURES = 9
_STATUSES = {
    "confirms": "Simulation confirms:",
    "weak": "Simulation agrees weakly:",
    "conflicts": "Simulation disagrees:",
    "none": "Simulation:",
}


def inline(latex: str) -> Row | Words:
    """A formula in running text; its source, if it is nested too deeply to be set."""
    try:
        return read_formula(latex)
    except FormulaError:
        return code(latex)


def display(latex: str, room: float = LINE, *, boxed: bool = False) -> Display | Paragraph:
    """A formula on lines of its own."""
    formula = inline(latex)
    if isinstance(formula, Words):
        return Paragraph((formula,))
    return Display(break_lines(formula, room - 1.5 * boxed), boxed)


def listed(formulas: Sequence[str]) -> Text:
    """The formulas as in "a, b and c"."""
    joints = [*[", "] * (len(formulas) - 2), " and ", ""][-len(formulas) :]
    pairs = zip(formulas, joints, strict=False)
    return tuple(s for f, joint in pairs for s in (inline(f), words(joint)) if s != Words(""))


def task(given: Sequence[str], request: str = "") -> Text:
    """What is given, then what to do with it, as in "Given a and b, show that"."""
    if not given:
        return (words(capitalised(request)),) if request else ()
    return (words("Given "), *listed(given), words(f", {request}" if request else "."))


def capitalised(text: str) -> str:
    """The text with a capital, unless it starts with a formula.

    >>> capitalised("it is slow"), capitalised("x^2 is meant")
    ('It is slow', 'x^2 is meant')
    """
    first = text.split(" ", 1)[0].rstrip(",:;").replace("-", "")
    is_word = first.isalpha() and first.islower() and (len(first) > 1 or text.startswith("a "))
    return text[0].upper() + text[1:] if is_word else text


def sentence(message: str) -> str:
    """A message with a capital and a full stop."""
    return capitalised(message) + "." * (message[-1:] not in ".!?")


def note(label: str, messages: Iterable[str]) -> list[Paragraph]:
    """Small print under a label, if there is anything to say."""
    text = " ".join(map(sentence, dict.fromkeys(filter(None, messages))))
    return [Paragraph((bold(f"{label}."), words(f" {text}")), "note")] if text else []


def figure_latex(figure: str) -> str:
    r"""A number as Python writes it, in LaTeX.

    >>> print(figure_latex("1.23(4)e-06"))
    1.23(4) \times 10^{-6}
    """
    if "n" in figure:
        return rf"\text{{{figure}}}"
    digits, _, power = figure.partition("e")
    return rf"{digits} \times 10^{{{int(power)}}}" if power else digits


def measured(simulation: Simulation) -> Text:
    """The simulation's figure, with its error unless that lies beyond the figures shown."""
    if simulation.estimate is None:
        return ()
    if _figures(simulation.estimate, simulation.error) > _MOST_FIGURES:
        return (inline(figure_latex(f"{simulation.estimate:.{_MOST_FIGURES - 2}g}")),)
    return (inline(figure_latex(with_error(simulation.estimate, simulation.error or 0))),)


def evidence(simulation: Simulation) -> list[Paragraph]:
    """What the simulation measured, in which case, and what that shows."""
    if simulation.estimate is None:
        return note("No simulation", [simulation.reason] * (simulation.reason != "not simulated"))
    text = [bold(_STATUSES[simulation.status]), words(" "), *measured(simulation)]
    figures = _figures(simulation.estimate, simulation.error)
    if simulation.predicted is not None:
        shown = figures if figures <= _MOST_FIGURES else _MOST_FIGURES - 2
        predicted = f"{simulation.predicted:.{shown}g}"
        text += [words(" against the derived "), inline(figure_latex(predicted))]
    if simulation.N is not None:
        text += [words(" at "), inline(f"N = {simulation.N}")]
    replicas = f" ({simulation.replicas:,} replicas)" if simulation.replicas > 1 else ""
    in_doubt = simulation.reason and simulation.status != "confirms"
    doubt = f" {sentence(simulation.reason)}" if in_doubt else ""
    text.append(words(f"{in_case(simulation.instance)}{replicas}.{doubt}"))
    return [Paragraph(tuple(text), "note")]


def _figures(value: float, error: float | None) -> int:
    """How many significant figures of the value reach as far as two of its error."""
    if not (value and math.isfinite(value) and math.isfinite(error or 0)):
        return 2
    if not error:
        return _MOST_FIGURES + 1
    return max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2, 2)


def in_case(instance: str) -> str:
    """What stood in for the symbols, unless that is a table of numbers that nobody would read."""
    if len(instance) > _LONGEST_CASE or " takes " in instance:
        return ", in a test case"
    return f", with {instance}" if instance else ""

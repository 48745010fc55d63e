"""The small pieces that entries are made of: formulas, lists of what is given, and sentences."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from mcverify.results import Simulation
from mcverify.sheets.document import Block, Display, Paragraph, Text, Words
from mcverify.sheets.formulas.breaking import LINE, break_lines
from mcverify.sheets.formulas.reading import FormulaError, read_formula
from mcverify.sheets.formulas.tree import Row
from mcverify.sheets.prose import bold, code, words
from mcverify.uncertainty import with_error


def inline(latex: str) -> Row | Words:
    """A formula in running text; its source, if it is nested too deeply to be set."""
    try:
        return read_formula(latex)
    except FormulaError:
        return code(latex)


def display(latex: str, *, boxed: bool = False) -> Block:
    """A formula on lines of its own."""
    formula = inline(latex)
    if isinstance(formula, Words):
        return Paragraph((formula,))
    return Display(break_lines(formula, LINE - 1.5 * boxed), boxed)


def listed(formulas: Sequence[str]) -> Text:
    """The formulas as in "a, b and c"."""
    joints = [*[", "] * (len(formulas) - 2), " and ", ""][-len(formulas) :]
    pairs = zip(formulas, joints, strict=False)
    return tuple(s for f, joint in pairs for s in (inline(f), words(joint)) if s != Words(""))


def task(given: Sequence[str], request: str = "") -> Text:
    """What is given, then what to do with it, as in "Given a and b, show that"."""
    if not given:
        return (words(request[:1].upper() + request[1:]),) if request else ()
    return (words("Given "), *listed(given), words(f", {request}" if request else "."))


def sentence(text: str) -> str:
    """A message as a sentence. One that starts with a formula keeps its letter case.

    >>> sentence("it is too slow"), sentence("x^2 is meant.")
    ('It is too slow.', 'x^2 is meant.')
    """
    first = text.split(" ", 1)[0].rstrip(",:;")
    is_word = first.isalpha() and first.islower() and (len(first) > 1 or text.startswith("a "))
    return (text[0].upper() + text[1:] if is_word else text) + "." * (text[-1:] not in ".!?")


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
    """The simulation's figure with its error, or a dash."""
    if simulation.estimate is None:
        return (words("–"),)
    return (inline(figure_latex(with_error(simulation.estimate, simulation.error or 0))),)


def evidence(simulation: Simulation) -> list[Paragraph]:
    """What the simulation measured, in which case, and what that shows."""
    if simulation.estimate is None:
        return note("Simulation", [simulation.reason] * (simulation.reason != "not simulated"))
    text = [bold("Simulation."), words(" "), *measured(simulation)]
    if simulation.predicted is not None:
        text += [
            words(" against the derived "),
            inline(figure_latex(f"{simulation.predicted:.5g}")),
        ]
    if simulation.N is not None:
        text += [words(" at "), inline(f"N = {simulation.N}")]
    replicas = f", from {simulation.replicas:,} replicas" if simulation.replicas > 1 else ""
    case = f", for {simulation.instance}" if simulation.instance else ""
    text.append(words(f"{replicas}{case}. {_conclusion(simulation)}"))
    return [Paragraph(tuple(text), "note")]


def _conclusion(simulation: Simulation) -> str:
    if simulation.status == "confirms":
        return "This confirms the result."
    start = {"weak": "This agrees only weakly", "conflicts": "This is in conflict", "none": ""}
    return sentence(": ".join(filter(None, [start[simulation.status], simulation.reason])))

"""Claims that differ only in their numbers: the first is worked out, and the rest are a table."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher

from derivations.approximate import with_estimates
from mcverify.notation import to_decimal_latex, to_latex
from mcverify.sheets.answers import stated
from mcverify.sheets.document import Alert, Block, Paragraph, Table, Text
from mcverify.sheets.phrases import inline, listed, measured
from mcverify.sheets.prose import bold, words
from mcverify.sheets.solving import Statement
from mcverify.sheets.working import figures

_FEWEST_ROWS = 2
_ALIKE = 0.8
_NUMBER = re.compile(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?(?:/\d+)?")


def followers(section: Sequence[Statement]) -> dict[str | None, list[Statement]]:
    """For the id of each statement that heads a table, the statements in its rows."""
    alike: dict[object, list[Statement]] = defaultdict(list)
    for statement in filter(_is_a_figure, section):
        entry = statement.entry
        formulas = (_pattern(source.text) for source in (entry.says, *entry.given))
        alike[*formulas, statement.result.verdict].append(statement)
    tables = {
        head.entry.id: [row for row in rest if _adds_nothing(row.entry.text, head.entry.text)]
        for head, *rest in alike.values()
    }
    return {head: rows for head, rows in tables.items() if len(rows) >= _FEWEST_ROWS}


def table(
    head: Statement, rows: Sequence[Statement], numbers: Mapping[str | None, int]
) -> Iterator[Block]:
    """The rows, each with whatever is given for it and not for all."""
    refuted = head.result.verdict == "refuted"
    if refuted:
        yield Alert((Paragraph((bold("Errata."), words(" These entries are wrong as well."))),))
    else:
        yield Paragraph((words("These are verified in the same way."),), "lead")
    shared = set(head.problem.all_given).intersection(*(row.problem.all_given for row in rows))
    columns: dict[str, list[Text]] = {
        "no.": [(words(str(numbers[row.entry.id])),) for row in rows],
        "wrong as stated" if refuted else "statement": [_claim(row, shared) for row in rows],
        "correction": list(map(_correction, rows)),
        "derived": list(map(_value, rows)),
        "simulated": list(map(_measured, rows)),
    }
    filled = {name: cells for name, cells in columns.items() if any(cells)}
    yield Table(tuple((words(name),) for name in filled), tuple(zip(*filled.values(), strict=True)))


def _pattern(text: str | None) -> str:
    return _NUMBER.sub("0", "".join((text or "").split()))


def _adds_nothing(text: str | None, first: str | None) -> bool:
    """Whether a text only repeats the first one with other numbers, so that a row can spare it.

    >>> _adds_nothing("The chance of 2 error bars.", "The chance of one error bar.")
    True
    >>> _adds_nothing("This one is a trap.", "The chance of one error bar.")
    False
    """
    return (
        not text or SequenceMatcher(None, _pattern(text), _pattern(first), False).ratio() > _ALIKE
    )


def _is_a_figure(statement: Statement) -> bool:
    """Whether the claim is about one number, and there is nothing else to say of it."""
    result, problem = statement.result, statement.problem
    if result.verdict == "undecided" or not result.as_expected or result.caveats:
        return False
    if problem.correction and problem.correction.left != problem.quantity:
        return False
    return bool(result.derived and with_estimates(result.derived.expression).is_number)


def _claim(row: Statement, shared: set[str]) -> Text:
    assert row.problem.claim
    own = [given for given in row.problem.all_given if given not in shared]
    claim = inline(stated(row.problem.claim, row.problem))
    return (claim, words(" for "), *listed(own)) if own else (claim,)


def _correction(row: Statement) -> Text:
    correction = row.problem.correction
    return (inline(to_latex(correction.right)),) if correction else ()


def _value(row: Statement) -> Text:
    assert row.derived
    value = row.derived.expression
    return (inline(to_decimal_latex(value, figures(row.problem, value)) or to_latex(value)),)


def _measured(row: Statement) -> Text:
    weak = row.result.simulation.status == "weak"
    return measured(row.result.simulation) + ((words(" (weak)"),) if weak else ())

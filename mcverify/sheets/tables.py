"""Claims that differ only in their numbers: the first is worked out, and the rest are a table."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from derivations.approximate import with_estimates
from mcverify.notation import to_decimal_latex, to_latex
from mcverify.sheets.answers import stated
from mcverify.sheets.document import Alert, Block, Paragraph, Table, Text
from mcverify.sheets.phrases import inline, listed, measured
from mcverify.sheets.prose import bold, words
from mcverify.sheets.solving import Statement
from mcverify.sheets.working import figures

_FEWEST_ROWS = 2
_NUMBER = re.compile(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?(?:/\d+)?")


def followers(section: Sequence[Statement]) -> dict[str | None, list[Statement]]:
    """For the id of each statement that heads a table, the statements in its rows."""
    alike: dict[object, list[Statement]] = defaultdict(list)
    for statement in filter(_is_a_figure, section):
        entry = statement.entry
        formulas = (_pattern(source.text) for source in (entry.says, *entry.given))
        alike[*formulas, statement.result.verdict].append(statement)
    tables = {
        # A row has no room for words, so it must have none of its own.
        head.entry.id: [
            s for s in rest if _pattern(s.entry.text) in ("", _pattern(head.entry.text))
        ]
        for head, *rest in alike.values()
    }
    return {head: rows for head, rows in tables.items() if len(rows) >= _FEWEST_ROWS}


def table(
    head: Statement, rows: Sequence[Statement], numbers: Mapping[str | None, int]
) -> Iterator[Block]:
    """The rows, each with whatever it is given that `head` is not."""
    refuted = head.result.verdict == "refuted"
    if refuted:
        yield Alert((Paragraph((bold("Errata."), words(" These entries are wrong as well."))),))
    else:
        yield Paragraph((words("These are verified in the same way."),), "lead")
    names = ["no.", "wrong as stated" if refuted else "statement", "derived", "simulated"]
    cells = [
        [(words(str(numbers[row.entry.id])),), _claim(row, head), _value(row), _measured(row)]
        for row in rows
    ]
    corrections = [row.problem.correction for row in rows]
    if any(corrections):
        names.insert(2, "correction")
        for line, correction in zip(cells, corrections, strict=True):
            line.insert(2, (inline(to_latex(correction.right)),) if correction else ())
    yield Table(tuple((words(name),) for name in names), tuple(map(tuple, cells)))


def _pattern(text: str | None) -> str:
    return _NUMBER.sub("0", "".join((text or "").split()))


def _is_a_figure(statement: Statement) -> bool:
    """Whether the claim is about one number, and there is nothing else to say of it."""
    result, problem = statement.result, statement.problem
    if result.verdict == "undecided" or not result.as_expected or result.caveats:
        return False
    if problem.correction and problem.correction.left != problem.quantity:
        return False
    return bool(result.derived and with_estimates(result.derived.expression).is_number)


def _claim(row: Statement, head: Statement) -> Text:
    assert row.problem.claim
    own = [given for given in row.problem.all_given if given not in head.problem.all_given]
    claim = inline(stated(row.problem.claim, row.problem))
    return (claim, words(" for "), *listed(own)) if own else (claim,)


def _value(row: Statement) -> Text:
    assert row.derived
    value = row.derived.expression
    return (inline(to_decimal_latex(value, figures(row.problem, value)) or to_latex(value)),)


def _measured(row: Statement) -> Text:
    weak = row.result.simulation.status == "weak"
    return measured(row.result.simulation) + ((words(" (weak)"),) if weak else ())

"""The answer sheet as a whole: its front matter, its sections, and tables for runs of figures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from mcverify.files import ClaimFile
from mcverify.notation import to_decimal_latex, to_latex
from mcverify.reports import counted
from mcverify.settings import Settings
from mcverify.sheets import answers
from mcverify.sheets.document import Alert, Block, Entry, Heading, Paragraph, Sheet, Table
from mcverify.sheets.phrases import inline, listed, measured
from mcverify.sheets.prose import bold, code, prose, words
from mcverify.sheets.questions import exercise_title, points
from mcverify.sheets.solving import Solution, Statement

Worked = Statement | Solution

_SHORTEST_TABLE = 4
_CONVENTIONS = (
    r"A bar, as in $\overline{g}$, is the mean over a sample of $N$ draws, and $\langle g \rangle$ "
    r"is an expectation. $A \sim B$ says that $A/B \to 1$ as $N$ grows."
)


def answer_sheet(file: ClaimFile, worked: Sequence[Worked], settings: Settings) -> Sheet:
    """The worked entries in their order, with a heading wherever their source changes."""
    body = _Body(file)
    blocks = list(_front_matter(worked, body, settings))
    for source, section in groupby(worked, key=lambda one: one.entry.source):
        if source:
            blocks.append(Heading(prose(source)))
        for shape, run in groupby(section, key=_shape):
            blocks += body.run(list(run), tabular=shape is not None)
    subtitle = (words("Worked answers"),)
    return Sheet(words(file.title).text, prose(file.title), subtitle, tuple(blocks))


def _front_matter(worked: Sequence[Worked], body: _Body, settings: Settings) -> Iterator[Block]:
    method = "Each result is derived symbolically"
    if settings.simulate:
        method += (
            f" and then measured by an independent simulation (seed {settings.seed}), whose "
            "standard error in the last digits stands in brackets"
        )
    yield Paragraph(prose(f"{method}. {_CONVENTIONS}"), "note")
    statements = [one for one in worked if isinstance(one, Statement)]
    refuted = [str(body.numbers[s.entry.id]) for s in statements if s.result.verdict == "refuted"]
    if refuted and len(statements) > _SHORTEST_TABLE:
        tally = Counter(statement.result.verdict for statement in statements)
        rest = "".join(f", {tally[v]} {v}" for v in ("verified", "undecided") if tally[v])
        lead = f" Of {counted(len(statements), 'statement')}{rest}. These do not hold: "
        yield Alert((Paragraph((bold("Errata."), words(lead), *listed(refuted), words("."))),))


def _shape(one: Worked) -> object:
    """What the rows of one table have in common; None for an entry that is no mere figure."""
    if isinstance(one, Solution) or one.result.verdict != "verified" or one.figure:
        return None
    if not one.derived or not one.problem.claim or one.result.caveats:
        return None
    is_figure = all("±" in symbol.name for symbol in one.derived.expression.free_symbols)
    return "figure" if is_figure and one.result.simulation.status != "conflicts" else None


class _Body:
    """Numbers the entries, and remembers their working so that none is printed twice."""

    def __init__(self, file: ClaimFile) -> None:
        self.numbers = {
            entry.id: number
            for entries in (file.claims, file.exercises)
            for number, entry in enumerate(entries, 1)
        }
        self.workings: dict[object, int] = {}

    def run(self, run: list[Worked], *, tabular: bool) -> list[Block]:
        """The entries in full; of many figures, the first in full and the others as a table."""
        if not tabular or len(run) < _SHORTEST_TABLE:
            return list(map(self.entry, run))
        return [self.entry(run[0]), self.table([s for s in run[1:] if isinstance(s, Statement)])]

    def entry(self, one: Worked) -> Entry:
        number = self.numbers[one.entry.id]
        if isinstance(one, Solution):
            blocks = tuple(answers.exercise_answer(one))
            return Entry(exercise_title(number, one.entry), points(one.entry), "plain", blocks)
        first = self.workings.setdefault((one.derived, one.problem.given), number)
        blocks = tuple(answers.claim_answer(one, f"statement {first}" if first < number else None))
        title = (bold(f"Statement {number}"), words(" · "), code(one.entry.id or ""))
        return Entry(title, *answers.badge(one), blocks)

    def table(self, rows: Sequence[Statement]) -> Entry:
        shared = [g for g in rows[0].problem.given if all(g in s.problem.given for s in rows)]
        cells = []
        for row in rows:
            assert row.derived
            assert row.problem.claim
            own = [g for g in row.problem.all_given if g not in shared]
            claim = inline(answers.stated(row.problem.claim, row.problem))
            value = to_decimal_latex(row.derived.expression, 7) or to_latex(row.derived.expression)
            cells.append(
                (
                    (words(str(self.numbers[row.entry.id])),),
                    (claim, *((words(" for "), *listed(own)) if own else ())),
                    (inline(value),),
                    measured(row.result.simulation),
                )
            )
        header = tuple((words(name),) for name in ("", "statement", "derived", "simulated"))
        first, last = (self.numbers[row.entry.id] for row in (rows[0], rows[-1]))
        setting = [Paragraph((words("Given "), *listed(shared), words(".")))] if shared else []
        blocks = (*setting, Table(header, tuple(cells)))
        return Entry((bold(f"Statements {first}–{last}"),), "verified", "good", blocks)

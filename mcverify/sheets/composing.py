"""The answer sheet as a whole: its front matter, its sections and its numbering."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from mcverify.files import ClaimFile
from mcverify.settings import Settings
from mcverify.sheets import answers, tables
from mcverify.sheets.document import Alert, Block, Entry, Heading, Paragraph, Sheet
from mcverify.sheets.legend import legend
from mcverify.sheets.phrases import capitalised, listed
from mcverify.sheets.prose import bold, code, prose, words
from mcverify.sheets.questions import exercise_title, points
from mcverify.sheets.solving import Solution, Statement
from mcverify.sheets.working import stages

Worked = Statement | Solution

_SHORTEST_REPEAT = 3
"""Fewer stages than this are printed again, which is easier than looking them up."""
_SHORT_SHEET = 4
"""So few statements need no list of errata."""
_ASYMPTOTIC = r"$A \sim B$ says that $A/B \to 1$ as $N$ grows."


def answer_sheet(file: ClaimFile, worked: Sequence[Worked], settings: Settings) -> Sheet:
    """The worked entries in their order, with a heading wherever their source changes."""
    body = _Body(file)
    blocks = list(_front_matter(worked, body, settings))
    sources = {one.entry.source for one in worked if one.entry.source}
    shared = _shared_start(sources)
    for source, section in groupby(worked, key=lambda one: one.entry.source):
        if heading := (source or "Other entries" * bool(sources)).removeprefix(shared):
            blocks.append(Heading(prose(capitalised(heading) if shared else heading)))
        blocks += body.section(list(section))
    subtitle = prose("Worked answers" + f" ({shared[:-2]})" * (shared[:-2] not in file.title))
    return Sheet(words(file.title).text, prose(file.title), subtitle, tuple(blocks))


def _front_matter(worked: Sequence[Worked], body: _Body, settings: Settings) -> Iterator[Block]:
    method = "Each result is derived symbolically"
    if settings.simulate:
        method += (
            f" and then measured by an independent simulation (seed {settings.seed}), whose "
            "standard error in the last digits stands in brackets"
        )
    shown = [one.problem.quantity for one in worked]
    shown += [one.problem.claim.right for one in worked if one.problem.claim]
    shown += [one.derived.expression for one in worked if one.derived]
    yield Paragraph(prose(f"{method}. {legend(shown)} {_ASYMPTOTIC}"), "note")
    statements = [one for one in worked if isinstance(one, Statement)]
    refuted = [str(body.numbers[s.entry.id]) for s in statements if s.result.verdict == "refuted"]
    if refuted and len(statements) > _SHORT_SHEET:
        tally = Counter(statement.result.verdict for statement in statements)
        counts = ", ".join(
            f"{tally[v]} {v}" for v in ("verified", "refuted", "undecided") if tally[v]
        )
        numbers = "numbers" if len(refuted) > 1 else "number"
        lead = f" Of the {len(statements)} statements ({counts}), see {numbers} "
        yield Alert((Paragraph((bold("Errata."), words(lead), *listed(refuted), words("."))),))


def _shared_start(sources: set[str]) -> str:
    """What all sources begin with, up to a comma or a colon: it belongs in no heading.

    >>> _shared_start({"Berg, table 1", "Berg, table 2"}), _shared_start({"Berg, table 1"})
    ('Berg, ', '')
    """
    starts = {"".join(re.findall(r"^[^$`,:]*[,:] ", source)) for source in sources}
    return starts.pop() if len(starts) == 1 < len(sources) else ""


class _Body:
    """Numbers the entries, and remembers their working so that none is printed twice."""

    def __init__(self, file: ClaimFile) -> None:
        self.numbers = {entry.id: number for number, entry in enumerate(file.claims, 1)}
        self.numbers |= {entry.id: number for number, entry in enumerate(file.exercises, 1)}
        self.workings: dict[object, int] = {}

    def section(self, section: Sequence[Worked]) -> Iterator[Entry]:
        self.workings.clear()
        rows = tables.followers([one for one in section if isinstance(one, Statement)])
        tabulated = {row.entry.id for table in rows.values() for row in table}
        for one in section:
            if isinstance(one, Solution):
                yield self.exercise(one)
            elif one.entry.id not in tabulated:
                yield self.statement(one, rows.get(one.entry.id, ()))

    def exercise(self, solution: Solution) -> Entry:
        title = exercise_title(self.numbers[solution.entry.id], solution.entry)
        values = (words(f" · {solution.variant.label}"),) if solution.variant.values else ()
        blocks = tuple(answers.exercise_answer(solution))
        return Entry(title + values, points(solution.entry), "plain", blocks)

    def statement(self, statement: Statement, rows: Sequence[Statement]) -> Entry:
        number = self.numbers[statement.entry.id]
        blocks = (
            *answers.claim_answer(statement, self.working(statement, number)),
            *(tables.table(statement, rows, self.numbers) if rows else ()),
        )
        title = (bold(f"Statement {number}"), words(" · "), code(statement.entry.id or ""))
        return Entry(title, *answers.badge(statement), blocks)

    def working(self, statement: Statement, number: int) -> list[Block]:
        """The stages, with a reference in place of those that an earlier statement began with."""
        problem = statement.problem
        whole = tuple(stages(statement.derived, problem)) if statement.derived else ()
        firsts = {
            length: self.workings.setdefault((whole[:length], *problem.estimators), number)
            for length in range(_SHORTEST_REPEAT, len(whole) + 1)
        }
        known = max((length for length, first in firsts.items() if first < number), default=0)
        if not known:
            return list(whole)
        verb = "is that of" if known == len(whole) else "begins as in"
        reference = Paragraph((words(f"The working {verb} statement {firsts[known]}."),), "note")
        return [reference, *whole[known:]]

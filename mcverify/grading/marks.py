"""The marks of a class, their summary, and the CSV file that holds them."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args, overload

from derivations.outcomes import Remark
from mcverify import notebook
from mcverify.reports import Layout, counted, shorten
from mcverify.terminal import printable

Grade = Literal["correct", "wrong", "unreadable", "blank", "undecided"]

_COMMONEST = 3

# A spreadsheet that splits at semicolons starts a cell after each one, even inside quotes.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])')


@dataclass(frozen=True)
class Mark:
    """The mark for one answer, how the answer was read, and what the student should know."""

    mark: Grade
    read_as: str | None = None
    diagnosis: tuple[Remark, ...] = ()
    student: str = ""
    exercise: str = ""
    answer: str = ""
    points: float = 0
    variant: str = ""
    """The student's values, as in ``p = 3``."""


@dataclass(frozen=True)
class Mistake:
    """A kind of mistake in one exercise, how many made it, and the commonest case of it."""

    exercise: str
    code: str
    count: int
    example: str
    message: str


@dataclass(frozen=True)
class Marks(Sequence[Mark]):
    """The marks in the order of the answers, and warnings about what was not marked."""

    results: tuple[Mark, ...]
    warnings: tuple[str, ...] = ()

    @property
    def totals(self) -> dict[str, float]:
        """The points of each student."""
        totals: dict[str, float] = defaultdict(int)
        for mark in self.results:
            totals[mark.student] += mark.points
        return dict(totals)

    @property
    def mistakes(self) -> tuple[Mistake, ...]:
        """The kinds of mistake, exercise by exercise, the commonest first."""
        return tuple(
            mistake for marks in self._by_exercise().values() for mistake in _mistakes(marks)
        )

    def to_csv(self) -> str:
        """One row for each mark. No cell can act as a formula in a spreadsheet."""
        out = io.StringIO()
        writer = csv.writer(out)
        columns = ["student", "exercise", "variant", "answer", "read_as", "mark", "points"]
        writer.writerow([*columns, "diagnosis", "feedback"])
        for mark in self.results:
            codes = " ".join(remark.code for remark in mark.diagnosis)
            feedback = "; ".join(remark.message for remark in mark.diagnosis)
            cells = [*(getattr(mark, column) for column in columns), codes, feedback]
            writer.writerow(inert("" if cell is None else str(cell)) for cell in cells)
        return out.getvalue()

    def listing(self, layout: Layout) -> Iterator[str]:
        """Each mark, with its feedback."""
        for mark in self.results:
            answer = f"{mark.student}, {mark.exercise}: {shorten(mark.answer, 200)}"
            rows = [("read as", mark.read_as)] if mark.read_as and mark.mark != "correct" else []
            rows += [("hint", f"{remark.message} [{remark.code}]") for remark in mark.diagnosis]
            yield from layout.fields(mark.mark, answer, rows)

    def summary(self, layout: Layout) -> Iterator[str]:
        """For each exercise, how the class did and its commonest mistakes."""
        for exercise, marks in self._by_exercise().items():
            yield from layout.fold(f"{exercise}: {_tally(marks)}", "", "    ")
            for mistake in _mistakes(marks)[:_COMMONEST]:
                case = f"{mistake.code}, as in {shorten(mistake.example, 60)}: {mistake.message}"
                yield from layout.fold(case, f"{mistake.count:>5} x ")
            yield ""
        answers, students = counted(len(self), "answer"), counted(len(self.totals), "student")
        yield from layout.fold(f"{answers} of {students}: {_tally(self.results)}.")

    @overload
    def __getitem__(self, index: int) -> Mark: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Mark]: ...
    def __getitem__(self, index: int | slice) -> Mark | Sequence[Mark]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def __str__(self) -> str:
        return "\n".join([*map(printable, self.warnings), *self.summary(Layout())])

    def _repr_latex_(self) -> str:
        tallies = {exercise: _tally(marks) for exercise, marks in self._by_exercise().items()}
        rows = [*tallies.items(), *(("warning", warning) for warning in self.warnings)]
        return notebook.table((label, notebook.words(text)) for label, text in rows)

    def _by_exercise(self) -> dict[str, list[Mark]]:
        grouped = defaultdict(list)
        for mark in self.results:
            grouped[mark.exercise].append(mark)
        return grouped


def inert(cell: str) -> str:
    """The cell with an apostrophe wherever a spreadsheet might see a formula begin.

    >>> [inert(cell) for cell in ["1/N", "-1/N", "a;=1+1"]]
    ['1/N', "'-1/N", "a;'=1+1"]
    """
    return _FORMULA_START.sub(r"\1'", printable(cell))


def _tally(marks: Sequence[Mark]) -> str:
    counts = Counter(mark.mark for mark in marks)
    return ", ".join(f"{counts[grade]} {grade}" for grade in get_args(Grade) if counts[grade])


def _mistakes(marks: Sequence[Mark]) -> list[Mistake]:
    cases: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    for mark in marks:
        if mark.mark in ("wrong", "unreadable"):
            first = mark.diagnosis[0]
            cases[first.code][mark.answer, first.message] += 1
    mistakes = [
        Mistake(marks[0].exercise, code, counts.total(), *counts.most_common(1)[0][0])
        for code, counts in cases.items()
    ]
    return sorted(mistakes, key=lambda mistake: -mistake.count)

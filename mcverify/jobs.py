"""What the workers do for `mcverify.checking`."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError
from mcverify import notation, records, verdicts
from mcverify.checking import Printed
from mcverify.errors import DerivationError, InputError
from mcverify.files import ClaimEntry
from mcverify.notation import Source
from mcverify.settings import Settings


@contextmanager
def posed_by(source: Source) -> Iterator[None]:
    """Turn a problem that makes no sense into bad input at the place of `source`."""
    try:
        yield
    except IllPosedError as error:
        raise InputError(str(error), source.place, source.text) from None


def read(entry: ClaimEntry, settings: Settings) -> None:
    """Raise whatever is wrong with the way that an entry is written."""
    with posed_by(entry.says):
        scope = notation.read_given(entry.given)
        for claim in filter(None, [entry.says, entry.correction]):
            notation.read_claim(claim, scope)


def judge(entry: ClaimEntry, settings: Settings) -> Iterator[Printed]:
    """Ever fuller verdicts on an entry."""
    with posed_by(entry.says):
        for result in verdicts.judge(entry, settings):
            yield Printed(records.of_result(result), pickle.dumps(result))


def derive(
    job: tuple[Source, Sequence[Source], int | None], settings: Settings
) -> Printed | DerivationError:
    """The value of an expression under the given lines, to the given order."""
    expression, given, order = job
    try:
        with posed_by(expression):
            quantity, model = notation.read_expression(expression, notation.read_given(given))
            derivation = verdicts.derivation(quantity, model, order)
    except NoMomentError as error:
        return DerivationError(str(error), "no-moment")
    except NoMethodError as error:
        return DerivationError(f"no method reaches it: {error}", "no-method")
    return Printed(records.of_derivation(derivation), pickle.dumps(derivation))

"""Every row of verdicts.txt, decided by derivation alone."""

from pathlib import Path

import pytest

from mcverify.judging import decide
from mcverify.notation import read_claim, read_given

HOLDS = {"verified": True, "refuted": False, "undecided": None}


def rows():
    given = []
    for line in Path(__file__).with_name("verdicts.txt").read_text("utf-8").splitlines():
        word, _, rest = line.partition(" ")
        if word == "given":
            given = rest.split(";")
        elif line and word != "#":
            yield pytest.param(given, rest, *word.partition(":")[::2], id=rest[:70])


@pytest.mark.parametrize(("given", "claim", "verdict", "code"), list(rows()))
def test_verdict(given, claim, verdict, code):
    decision = decide(*read_claim(claim, read_given(given)))
    assert decision.holds is HOLDS[verdict], decision.reason
    if code:
        assert code in [remark.code for remark in decision.diagnosis + decision.caveats]
    if verdict == "undecided":
        assert decision.reason

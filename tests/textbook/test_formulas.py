"""Thirty standard formulas from outside the lectures, and a slightly wrong twin of each."""

from pathlib import Path

import pytest

from mcverify import files, verdicts
from mcverify.settings import Settings

CLAIMS = files.load(Path(__file__).with_name("formulas.toml")).claims

BEYOND_REACH = {"regression-slope"}
"""True formulas for which there is only a series, which must therefore stay undecided."""


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_the_formula_is_verified_and_measured_and_its_twin_refuted(claim):
    # A twin has the same left side as its formula, so one simulation serves both.
    true = claim.expect == "verified"
    *_, result = verdicts.judge(claim, Settings(simulate=true, precision=0.25, workers=1))
    assert result.verdict == ("undecided" if claim.id in BEYOND_REACH else claim.expect)
    assert result.simulation.status == ("confirms" if true else "none")

"""A claim file as pytest sees it: one test for each claim."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from mcverify import checking
from mcverify.errors import InputError
from mcverify.files import ClaimEntry
from mcverify.reports import Layout
from mcverify.settings import Settings


class ClaimsFile(pytest.File):
    """A ``*.claims.toml`` file."""

    def collect(self) -> Iterator[ClaimItem]:
        """Its claims, named by their ids."""
        try:
            gathered = checking.gather([self.path])
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for _, entry in gathered:
            yield ClaimItem.from_parent(self, name=entry.id, entry=entry)


class ClaimItem(pytest.Item):
    """A claim, which passes if its verdict is the expected one."""

    def __init__(self, *, entry: ClaimEntry, **node: Any) -> None:
        super().__init__(**node)
        self.entry = entry

    def runtest(self) -> None:
        """Judge the claim; fail with the derived result and the diagnosis, or the input's fault."""
        try:
            (printed,) = checking.judge_all([self.entry], self._settings())
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if not printed.record["as_expected"]:
            pytest.fail("\n".join(Layout().verdict(printed.record)), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        """Where the claim stands."""
        return self.path, (self.entry.says.place.line or 1) - 1, f"claim {self.name}"

    def _settings(self) -> Settings:
        option = self.config.getini
        return Settings(
            seed=int(option("mcverify_seed") or Settings.seed),
            timeout=float(option("mcverify_timeout") or Settings.timeout),
            simulate=option("mcverify_simulate"),
        )

"""Have pytest collect ``*.claims.toml`` files. Until it meets one, nothing else is imported."""

from __future__ import annotations

from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add the settings that claim files are checked under."""
    parser.addini("mcverify_seed", "the seed of the simulations for *.claims.toml files")
    parser.addini("mcverify_timeout", "the time limit in seconds for each claim")
    parser.addini("mcverify_simulate", "whether to simulate the claims", "bool", default=True)


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """A collector for a claim file."""
    if not file_path.name.endswith(".claims.toml"):
        return None

    from mcverify.pytest_items import ClaimsFile

    return ClaimsFile.from_parent(parent, path=file_path)

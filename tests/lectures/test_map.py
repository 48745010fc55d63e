"""The lecture files are complete in form, and docs/lectures.md is in step with them."""

import re
from collections import Counter
from fnmatch import fnmatchcase
from itertools import groupby
from pathlib import Path

import pytest

from mcverify import files

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "lectures.md").read_text(encoding="utf-8")
LECTURES = {name: files.load(name) for name in ("pelissetto", "ratio", "berg", "medhi")}


def mapped(name):
    """Each section in the lecture's table, with the ids and patterns that stand for it."""
    part = PAGE.split(f"\n## `{name}`\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (.+?) \| (`[^.\n]+`) \|$", part, flags=re.MULTILINE)
    return [(section, re.findall(r"`(.+?)`", ids)) for section, ids in rows]


def test_the_four_lectures_are_bundled():
    assert set(files.lectures()) == set(LECTURES)


def test_ids_differ_across_the_lectures():
    ids = Counter(entry.id for lecture in LECTURES.values() for entry in lecture.entries)
    assert [name for name, count in ids.items() if count > 1] == []


@pytest.mark.parametrize("name", LECTURES)
def test_every_claim_has_words_and_every_erratum_a_correction(name):
    for claim in LECTURES[name].claims:
        assert claim.text, claim.id
        assert claim.expect == ("refuted" if claim.correction else "verified"), claim.id


@pytest.mark.parametrize("name", LECTURES)
def test_the_map_lists_each_section_with_its_entries(name):
    grouped = groupby(LECTURES[name].entries, key=lambda entry: entry.source.partition(", ")[2])
    sections = [(section, {entry.id for entry in entries}) for section, entries in grouped]
    assert [section for section, _ in mapped(name)] == [section for section, _ in sections]
    for (_, patterns), (_, ids) in zip(mapped(name), sections, strict=True):
        matches = [{i for i in ids if fnmatchcase(i, pattern)} for pattern in patterns]
        assert all(matches), patterns
        assert set().union(*matches) == ids


@pytest.mark.parametrize("name", LECTURES)
def test_the_page_counts_the_entries(name):
    claims, exercises = LECTURES[name].claims, LECTURES[name].exercises
    errata = sum(claim.expect == "refuted" for claim in claims)
    assert re.search(
        rf"^\| `{name}` \|.*\| {len(claims)} \| {errata} \| {len(exercises)} \|$",
        PAGE,
        re.MULTILINE,
    )


def test_the_tests_that_the_page_names_exist():
    paths = re.findall(r"`(tests/\S+\.py)`", PAGE)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []

"""Run the ``console`` and ``pycon`` examples of the README and the docs.

Each page runs in its own scratch folder, which holds a copy of examples/. In what an example
prints, ``...`` stands for anything, and the amount of white space does not matter.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/**/*.md")])
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
PYTHON = shlex.quote(Path(sys.executable).as_posix())
PROGRAMS = f"""
mcverify() {{ {PYTHON} -m mcverify "$@"; }}
python() {{ {PYTHON} "$@"; }}
pytest() {{ PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 {PYTHON} -m pytest -p mcverify.pytest_plugin "$@"; }}
"""


def run_console(block):
    """What differs from the block. A command whose output is not shown need only succeed."""
    if not shutil.which("bash"):
        pytest.skip("the shell examples need bash")
    assert block.startswith("$ "), block
    for command, shown in COMMAND.findall(block):
        done = subprocess.run(
            [shutil.which("bash"), "-c", PROGRAMS + command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8", "COLUMNS": "80"},
            encoding="utf-8",
        )
        agrees = doctest.OutputChecker().check_output(shown, done.stdout, FLAGS)
        if not (agrees if shown.strip() else done.returncode == 0):
            yield f"$ {command}\nshown:\n{shown}printed:\n{done.stdout}"


def run_pycon(block, names):
    test = doctest.DocTestParser().get_doctest(block, {}, "example", None, 0)
    assert test.examples, block
    test.globs, differences = names, []
    runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
    runner.run(test, out=differences.append, clear_globs=False)
    return differences


def differences(text):
    names = {"__name__": "example"}
    for kind, block in BLOCK.findall(text):
        yield from run_console(block) if kind == "console" else run_pycon(block, names)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if found := list(differences(page.read_text(encoding="utf-8"))):
        pytest.fail("\n".join(found), pytrace=False)


@pytest.mark.parametrize(
    "block", ["console\n$ echo 1\n2\n", "console\n$ false\n", "pycon\n>>> 1 + 1\n3\n"]
)
def test_a_stale_example_is_noticed(block):
    assert len(list(differences(f"```{block}```\n"))) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_that_exist(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []

import importlib.metadata
import os
import subprocess
import sys

import pytest

CLAIMS = """
given = "x ~ uniform(0, 1)"

[[claim]]
id = "right"
says = "Var(mean(x)) = 1/(12*N)"

[[claim]]
id = "known-slip"
says = "Var(mean(x)) = 1/N"
expect = "refuted"

[[claim]]
id = "wrong"
says = "Var(mean(x)) = 1/(12*(N - 1))"

[[claim]]
says = "Var(mean(q)) = 1"
"""


def run_pytest(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-p", "mcverify.pytest_plugin", "-v", "--color=no"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_each_claim_is_a_test_whose_failure_explains_itself(tmp_path):
    files = {"a.claims.toml": CLAIMS, "other.toml": "not TOML"}
    out = run_pytest(tmp_path, files | {"pytest.ini": "[pytest]\nmcverify_simulate = no"}).stdout
    assert "a.claims.toml::right PASSED" in out
    assert "a.claims.toml::known-slip PASSED" in out
    assert "2 failed, 2 passed" in out
    assert "derived    1/(12*N)" in out
    assert "[n-minus-one]" in out
    assert "line 18, column 18" in out
    assert "simulated" not in out
    assert "pytest_items.py" not in out


def test_a_broken_file_is_an_error_with_its_place(tmp_path):
    done = run_pytest(tmp_path, {"a.claims.toml": '[[claim]]\nsay = "1 = 1"\n'})
    assert done.returncode == 2
    assert "line 2, column 1: 'say' is not a key" in done.stdout


def test_a_project_without_claim_files_imports_only_the_hook(tmp_path):
    test = """
import sys
def test_imports():
    heavy = ("mcverify", "sympy", "numpy", "derivations")
    assert {m for m in sys.modules if m.startswith(heavy)} == {"mcverify", "mcverify.pytest_plugin"}
"""
    assert "1 passed" in run_pytest(tmp_path, {"test_imports.py": test}).stdout


def test_installing_registers_the_plugin(pytestconfig):
    try:
        importlib.metadata.distribution("mcverify")
    except importlib.metadata.PackageNotFoundError:
        pytest.skip("mcverify is on the path, but not installed")
    assert pytestconfig.pluginmanager.get_plugin("mcverify").__name__ == "mcverify.pytest_plugin"

"""The two witnesses stay apart, and no text is ever run as code."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

FORBIDDEN_IMPORTS = {
    "derivations": {"mcverify", "numerics"},
    "numerics": {"mcverify", "derivations", "sympy"},
}
RUNS_TEXT = {"sympify", "parse_expr", "parse_latex"}
BUILTINS_THAT_RUN_TEXT = {"eval", "exec", "compile", "__import__"}


def nodes(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_bytes())):
            yield f"{path.relative_to(ROOT)}:{getattr(node, 'lineno', 0)}", node


def packages_imported(node):
    match node:
        case ast.Import(names=names):
            return {alias.name.partition(".")[0] for alias in names}
        case ast.ImportFrom(module=str(module), level=0):
            return {module.partition(".")[0]}
        case ast.Call(args=[ast.Constant(value=str(module)), *_]):
            if ast.unparse(node.func).endswith("import_module"):
                return {module.partition(".")[0]}
    return set()


def runs_text(node):
    match node:
        case ast.Call(func=ast.Name(id=name)) if name in BUILTINS_THAT_RUN_TEXT:
            return True
        case ast.Name(id=name) | ast.Attribute(attr=name) | ast.alias(name=name):
            return name in RUNS_TEXT
    return False


@pytest.mark.parametrize(("package", "forbidden"), FORBIDDEN_IMPORTS.items())
def test_a_witness_imports_neither_the_other_nor_the_front(package, forbidden):
    assert [where for where, node in nodes(package) if packages_imported(node) & forbidden] == []


@pytest.mark.parametrize("package", ["derivations", "mcverify", "numerics"])
def test_nothing_runs_text_as_code(package):
    assert [where for where, node in nodes(package) if runs_text(node)] == []


@pytest.mark.parametrize(
    "code", ["eval(text)", "sympy.sympify(text)", "from sympy import parse_expr as read"]
)
def test_the_search_for_such_calls_finds_them(code):
    assert any(map(runs_text, ast.walk(ast.parse(code))))

"""Imports go one way, and the source keeps its habits."""

import ast
import re

import pytest
from support import ROOT

HEAVY = {"hydra", "omegaconf", "mlflow", "pandas", "matplotlib"}


def imports(folder):
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield file, node.module.split(".")


@pytest.mark.slow
def test_imports_run_down_the_table_of_the_architecture():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n\n")[2]
    rows = [re.findall(r"`(\w+)`", line.split("|")[1]) for line in table.splitlines()[2:]]
    depth = {name: place for place, names in enumerate(rows) for name in names}
    folder = ROOT / "greylab"
    assert set(depth) == {part.stem for part in [*folder.glob("*.py"), *folder.glob("_[a-z]*")]}
    for file, (package, *rest) in imports(folder):
        own = depth[file.relative_to(folder).parts[0].removesuffix(".py")]
        assert package != "greylab_plugins", file
        assert package not in HEAVY or own < depth["_pipeline"], file
        assert package != "greylab" or depth[(*rest, "__init__")[0]] >= own, file


def test_plugins_import_the_plugin_api_and_never_each_other():
    folder = ROOT / "plugins" / "greylab_plugins"
    for file, (package, *rest) in imports(folder):
        assert package != "greylab" or rest == ["plugin"], file
        assert package != "greylab_plugins" or rest[0] == file.relative_to(folder).parts[0], file


def is_text_times_condition(node):
    """Whether text is multiplied, other than one character to fill a width."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    text, factor = node.left, node.right
    if isinstance(text, ast.Constant) and isinstance(text.value, str):
        return len(text.value) > 1 or isinstance(factor, ast.Compare | ast.BoolOp)
    return isinstance(text, ast.JoinedStr)


def test_text_is_chosen_by_if_and_never_multiplied_by_a_condition():
    found = [
        f"{file.relative_to(ROOT)}:{node.lineno}"
        for file in (*ROOT.glob("greylab/**/*.py"), *ROOT.glob("plugins/**/*.py"))
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if is_text_times_condition(node)
    ]
    assert found == []

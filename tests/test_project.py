"""The docs' examples run, and imports go one way."""

import ast
import doctest
import re
import shlex
import shutil

import pytest
from support import INPUTS, ROOT

from greylab import _forecaster

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HEAVY = {"hydra", "omegaconf", "mlflow", "pandas", "matplotlib"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        *(f"docs/{page}.md" for page in ("python", "seasons-and-drivers", "shortnet")),
        *(f"docs/{page}.md" for page in ("planning", "findings")),
    ],
)
def test_python_examples(name):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(ROOT / name, "pycon")), {}, name, name, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_the_forecasters_docstring():
    assert doctest.testmod(_forecaster) == (0, 1)


@pytest.mark.slow
def test_the_readmes_commands(cli):
    shutil.copy(INPUTS / "title_and_total.xlsx", "用电量 (2024).xlsx")
    shutil.copytree(ROOT / "examples", "examples")
    text = "".join(blocks(PAGES[0], "sh")).replace(".venv/bin/python -m ", "\n")
    commands = [shlex.split(line, comments=True) for line in text.splitlines()]
    runs = [words[1:] for words in commands if words[:1] == ["greylab"] and "=" in "".join(words)]
    assert len(runs) >= 3
    assert [cli(*words).status for words in runs] == [0] * len(runs)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["seasons-and-drivers.md", "methods.md"])
def test_a_pages_commands(cli, name):
    lines = "".join(blocks(ROOT / "docs" / name, "sh")).splitlines()
    runs = [shlex.split(line, comments=True)[1:] for line in lines]
    assert runs
    assert [cli(*words).status for words in runs] == [0] * len(runs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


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

"""The manual lists every finding's code, and no other."""

import ast
import re

from support import ROOT

CODE = re.compile(r"[a-z]+(-[a-z]+)*")
MAKERS = ("Finding", "as_finding", "add")  # `add` is that of the reader's notes


def nodes():
    for folder in ("greylab", "plugins"):
        for file in (ROOT / folder).rglob("*.py"):
            yield from ast.walk(ast.parse(file.read_text(encoding="utf-8")))


def listed():
    rows = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs" / "findings.md").read_text(), re.MULTILINE)
    fields = {"code", "severity", "message", "remedy", "series", "seed"}
    return set(re.findall(r"`(.*?)`", " ".join(rows))) - fields


def test_every_code_is_listed():
    made = {
        node.args[0].value
        for node in nodes()
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).rpartition(".")[2] in MAKERS
        and len(node.args) > ast.unparse(node.func).endswith("add")
        and isinstance(node.args[0], ast.Constant)
    }
    assert len(made) > 40
    assert all(map(CODE.fullmatch, made))
    assert made - listed() == set()


def test_every_listed_code_is_in_the_source():
    texts = {node.value for node in nodes() if isinstance(node, ast.Constant)}
    assert listed() - texts == set()

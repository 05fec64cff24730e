"""conf/findings.yaml holds every finding's code with its severity, and no other."""

import ast
import re

from support import ROOT

from greylab._pipeline.conf import finding_codes

SEVERITIES = {
    code: severity for topic in finding_codes().values() for code, (severity, _) in topic.items()
}
MAKERS = ("Finding", "as_finding", "add")  # `add` is that of the reader's notes and faults


def nodes():
    for folder in ("greylab", "plugins"):
        for file in (ROOT / folder).rglob("*.py"):
            yield from ast.walk(ast.parse(file.read_text(encoding="utf-8")))


def made():
    """Each call that makes a finding with a literal code, as that code and its severity."""
    for node in nodes():
        if not isinstance(node, ast.Call) or not node.args:
            continue
        function, code = ast.unparse(node.func), node.args[0]
        if function.rpartition(".")[2] not in MAKERS or not isinstance(code, ast.Constant):
            continue
        if function == "Finding":
            yield code.value, node.args[1].value
        elif len(node.args) > 1:
            yield code.value, "note" if function.endswith("notes.add") else "failure"


def test_every_code_is_listed_with_its_severity():
    pairs = set(made())
    assert len(pairs) > 100
    assert all(re.fullmatch(r"[a-z]+(-[a-z]+)*", code) for code in SEVERITIES)
    assert pairs - SEVERITIES.items() == set()


def test_every_listed_code_is_in_the_source():
    texts = {node.value for node in nodes() if isinstance(node, ast.Constant)}
    assert SEVERITIES.keys() - texts == set()

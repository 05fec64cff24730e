"""The manual's Python examples run, its links hold, and its generated pages are current."""

import doctest
import re
import shutil

import pytest
from pages import PAGES, blocks, shows, text_of, with_blocks
from support import ROOT

import greylab
from greylab import _forecaster, _remedies, sktime
from greylab._cli.listing import tables_of
from tools import reference


@pytest.mark.parametrize("page", with_blocks("pycon"))
def test_python_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    source = "\n".join(each.text for each in blocks(text_of(page)) if each.language == "pycon")
    examples = doctest.DocTestParser().get_doctest(source, {"__name__": "__main__"}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("module", [_forecaster, _remedies, sktime])
def test_examples_in_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", text_of(page))
    assert [each for each in targets if not (ROOT / page).parent.joinpath(each).exists()] == []


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_the_tests(page):
    """PowerShell is untested, as the README says. Code is run once the page has it saved."""
    kinds = {each.language for each in blocks(text_of(page)) if not each.file}
    assert kinds <= {"sh", "pycon", "text", "csv", "powershell"}


@pytest.mark.parametrize("page", reference.PAGES)
def test_generated_pages_are_current(page):
    assert text_of(f"docs/{page}") == reference.text_of(page), "run python tools/reference.py"


def test_the_readme_names_real_plugins_for_each_hook():
    rows = re.findall(
        r"^\| (Base|Residual|Corrector)[^|]*\|[^|]*\|(.*)", text_of("README.md"), re.M
    )
    named = {(role.lower(), name) for role, cell in rows for name in cell.split("`")[1::2]}
    assert len({name for _, name in named}) == 9
    assert all(name in dict(tables_of(role)[0].rows) for role, name in named)


def test_the_tutorials_files_are_the_examples():
    files = {
        each.file: each.text
        for page in ("analyst", "plugin")
        for each in blocks(text_of(f"docs/tutorials/{page}.md"))
    }
    for path in ("sales.csv", "greylab-fading/greylab_fading.py", "greylab-fading/pyproject.toml"):
        assert files[path.split("/")[-1]] == text_of(f"examples/{path}")


def test_the_citation_names_this_version():
    assert f"\nversion: {greylab.__version__}\n" in text_of("CITATION.cff")


def test_shown_output_may_skip_lines_but_not_change_them():
    assert shows("...\nb\n...\n", "a\nb\nc\n")
    assert not shows("...\nb\n", "a\nb\nc\n")
    assert not shows("a\nc\n", "a\nb\nc\n")

"""Follows each page in a shell, as a reader would, with greylab installed from its wheel."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig

import pytest
from pages import blocks, shows, text_of, with_blocks
from support import DATA, ROOT, free_port, listens, running, wait_until

pytestmark = pytest.mark.slow

RESEARCHER = "docs/tutorials/researcher.md"
TUTORIALS = [f"docs/tutorials/{name}.md" for name in ("analyst", "plugin")]
CLONE = "benchmarks conf docs examples greylab plugins tests tools training"
CLONE_FILES = "README.md mkdocs.yml pyproject.toml"
# Commands that take minutes get less work. Of an option that is given twice, the last counts.
LESS_WORK = {
    r"pytest .*": r"\g<0> tests/numerics/test_fit.py",
    r"greylab reproduce.*": r"\g<0> paper=nngm seeds=1 jobs=1",
    r"benchmarks/accuracy.py .*": r"\g<0> --methods auto,naive",
    r"benchmarks/joint.py .*": r"\g<0> --methods gm11,igm11",
    r"benchmarks/speed.py.*": r"benchmarks/speed.py single update",
    r"benchmarks/optimizers.py.*": r"benchmarks/optimizers.py --seeds 1",
    r"-m training.shortnet .*": r"\g<0> --steps 2 --examples 2000",
    r"-m training .*": r"\g<0> --steps 2 --teachers 1",
    r"random_sheets.py \d+": r"random_sheets.py 20",
    r"tests/mutation.py .*": r"\g<0> --sample 0",
    # The extras are in place already, and the clone must not replace the wheel.
    r'(?<!bin/)pip install (?=-e "\.\[)': r"pip install --dry-run --no-deps ",
}
UNSHIPPED = re.compile(r"(?<![\w/])(\w+_(?:kinds|corpus|energy|gdp|region)\.(?:csv|parquet))")


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A new virtual environment with greylab's wheel. Its dependencies are lent by this one."""
    venv = tmp_path_factory.mktemp("venv")
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    variables = os.environ | {
        "PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as the value of build isolation
        "BROWSER": "true",
    }
    pip = [venv / "bin" / "pip", "install", "--quiet", "--no-deps", "--ignore-installed", ROOT]
    subprocess.run(pip, check=True, env=variables)
    return variables


def follow(text, folder, environment, check_output=True):
    """Save the page's files and run its commands, in order. Gives what had to be left out."""
    printed, left_out = "", []
    for block in blocks(text):
        if block.file:
            (folder / block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "text" and check_output:
            assert shows(block.text, printed), printed
        elif block.language == "sh":
            printed = ""
            for line in block.text.splitlines():
                if lacking := lacks(line, left_out):
                    left_out.append(lacking)
                else:
                    printed += run(line, folder, environment)
    return left_out


def lacks(line, left_out):
    if line.startswith("pdflatex") and not shutil.which("pdflatex"):
        return "pdflatex"
    if not DATA.is_dir() and (UNSHIPPED.search(line) or (left_out and ".npz" in line)):
        return "data that greylab may not ship"
    return None


def run(line, folder, environment):
    command = line.partition("  #")[0]
    if command == "greylab ui":
        return serve(folder, environment)
    for pattern, shorter in LESS_WORK.items():
        command = re.sub(pattern, shorter, command)
    # The lent packages have no scripts in that environment.
    command = re.sub(r"(\.venv/bin/|(?<= ))(pytest|mkdocs) ", r"\1python -m \2 ", command)
    done = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=900,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
    assert "Overfull" not in done.stdout
    return done.stdout


def serve(folder, environment):
    port = free_port()
    words = shlex.split(f"greylab ui port={port}")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with running(subprocess.Popen(words, cwd=folder, env=environment, **quiet)) as server:
        wait_until(lambda: listens(port) or server.poll() is not None)
        assert server.poll() is None
    return ""


def skip_for(left_out):
    if left_out:
        pytest.skip(f"all else ran, but {len(left_out)} commands need {left_out[0]}")


@pytest.mark.parametrize("page", TUTORIALS)
def test_a_tutorial_in_an_empty_folder(page, tmp_path, environment):
    assert follow(text_of(page), tmp_path, environment) == []
    for file in re.findall(r"`((?:plan|one)/[\w.]+)`", text_of(page)):
        assert (tmp_path / file).exists()


@pytest.mark.parametrize("model", ["dgm11", "fading-gm"])
def test_the_way_to_a_paper_for_a_built_in_model_and_a_plugin(model, tmp_path, environment):
    if model == "fading-gm":
        run(f"pip install {shlex.quote(str(ROOT))}/examples/greylab-fading", tmp_path, environment)
    text = text_of(RESEARCHER).replace("dgm11", model)
    left_out = follow(text, tmp_path, environment, check_output=model == "dgm11")
    tables = "".join(file.read_text() for file in tmp_path.glob("*.tex"))
    for words in ("Ours & error", "method & base.", "Diebold-Mariano", "Friedman", "Wilcoxon"):
        assert words in tables
    for figure in re.findall(r"\\plot\{(.*?)\}", text):
        assert all((tmp_path / f"{figure}.{kind}").exists() for kind in ("pdf", "svg", "png"))
    skip_for(left_out)


@pytest.mark.parametrize("page", [p for p in with_blocks("sh") if "tutorials" not in p])
def test_a_page_in_a_clone(page, tmp_path, environment):
    for name in CLONE.split():
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in CLONE_FILES.split():
        shutil.copy(ROOT / name, tmp_path)
    for file in DATA.glob("*.*"):
        (tmp_path / file.name).symlink_to(file)
    if "held_out.parquet M3" in text_of(page) and DATA.is_dir():
        made = "python -m training yearly_corpus.parquet --out a.npz --validation held_out.parquet"
        run(made, tmp_path, environment)
    skip_for(follow(text_of(page), tmp_path, environment))

"""Mutation testing of plugins/ and greylab/_numerics: `python tests/mutation.py --help`.

cosmic-ray makes the mutants. Each is loaded into a forked process, so no source file changes, and
meets the quick tests that run its line. Numba is off, since its cache would hide a mutant.
"""

import argparse
import ast
import hashlib
import importlib
import inspect
import json
import multiprocessing
import os
import random
import re
import signal
import sys
from collections import Counter, defaultdict
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import NamedTuple

import coverage
import hypothesis
import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / "build" / "mutation"
SOURCES = sorted([*ROOT.glob("plugins/**/*.py"), *ROOT.glob("greylab/_numerics/*.py")])
TOPICS = ["plugins", "numerics", "pipeline", "experiment", "releases"]  # folders of tests
SLOW = 1.0  # seconds; a slower test is left out
BUDGET = 8.0  # seconds of tests for each mutant, the quickest first
PRELOADED = "numba pandas hydra scipy.stats scipy.integrate sklearn.svm matplotlib.figure"
# These swaps raise a TypeError or warning at once, or change nothing, and would skew the score.
POINTLESS = re.compile(
    r"BinaryOperator_(?!Bit)\w+_(Bit|[LR]Shift)|BinaryOperator_Bit\w+_(?!Bit)"
    r"|ComparisonOperator_(?!Is)\w+_Is|UnaryOperator_\w+_Invert|RemoveDecorator|Variable"
)
PLUGINS = "plugins/greylab_plugins"
CROSSED = "tests/test_crossed_features.py -k "
# Faults that once passed the tests: file, text, replacement, and the tests that must catch it.
NAMED = [
    (
        f"{PLUGINS}/gp_sign/__init__.py",
        "lambda h: feed_back(",
        "lambda h: -feed_back(",
        "tests/plugins/gp_sign -k gp_continues",
    ),
    (
        f"{PLUGINS}/pemea_bp/__init__.py",
        "start, search = self.train",
        "_, search = self.train",
        "tests/plugins/pemea_bp -k back_propagation_starts",
    ),
    (
        f"{PLUGINS}/pemea_bp/search.py",
        "objective.draw(self.temporary, rng)",
        "centres[self.winners :]",
        "tests/plugins/pemea_bp -k alienation",
    ),
    (
        f"{PLUGINS}/pemea_bp/search.py",
        "entropy(board.points, lower, upper)",
        "np.log(len(board.points))",
        "tests/plugins/pemea_bp -k search_narrows",
    ),
    (
        f"{PLUGINS}/markov_sign.py",
        "np.append(observed[..., :1], one_step, axis=-1)",
        "observed",
        "tests/plugins/markov_sign -k markov_fits",
    ),
    (
        f"{PLUGINS}/nfln_choquet/__init__.py",
        "sugeno(unit, self.sharpness)",
        "sugeno(unit, 0.8)",
        "tests/plugins/nfln_choquet -k nfln_integrates",
    ),
    (
        f"{PLUGINS}/baselines.py",
        "- 0.1) / 0.8",
        "- 0.1) / 0.4",
        "tests/plugins/baselines -k bpn_maps",
    ),
    (f"{PLUGINS}/classic/terms.py", "np.ceil(t)", "np.floor(t)", CROSSED + "with_seasons"),
    (
        f"{PLUGINS}/pretrained/greynet/__init__.py",
        "units.min() < 0",
        "units.max() < 0",
        CROSSED + "greynet-negative-intervals",
    ),
    (
        f"{PLUGINS}/auto/drivers.py",
        "jacobian = (y.shape[-1] - period)",
        "jacobian = (y.shape[-1] - 1)",
        CROSSED + "auto-season-drivers",
    ),
    (
        "greylab/_pipeline/selection.py",
        "not series.lacks_drivers(1)",
        "True",
        CROSSED + "auto-guessed_drivers-select",
    ),
    (
        "greylab/_pipeline/base_options.py",
        "kind, series.period if base.has_seasons else 1",
        "kind, 1",
        CROSSED + "buffer and sgm11",
    ),
    (
        "greylab/_experiment/results/verdict.py",
        "ours + 0 * theirs",
        "ours",
        "tests/experiment/test_verdict.py -k rival_cannot",
    ),
]


class Mutant(NamedTuple):
    file: Path
    source: str

    @property
    def change(self):
        """The first line that differs: its number, and its text before and after."""
        pairs = zip(self.file.read_text().splitlines(), self.source.splitlines(), strict=False)
        return next((n, a.strip(), b.strip()) for n, (a, b) in enumerate(pairs, 1) if a != b)


def named():
    """Each fixed fault, with pytest's arguments for its tests."""
    for name, text, replacement, tests in NAMED:
        source = (ROOT / name).read_text()
        if text not in source:
            sys.exit(f"{name} no longer holds {text!r}. Bring NAMED up to date.")
        yield Mutant(ROOT / name, source.replace(text, replacement)), tests.split(maxsplit=2)


def sample(count, seed):
    """One mutant from each of `count` places, so that `+` with its many swaps counts once."""
    operators = [get_operator(name)() for name in operator_names() if not POINTLESS.search(name)]
    places = defaultdict(list)
    for file in SOURCES:
        nodes = list(ast_nodes(get_ast(file.read_text())))
        for operator in operators:
            spots = [(node, at) for node in nodes for at in operator.mutation_positions(node)]
            for occurrence, (node, at) in enumerate(spots):
                if not is_annotation(node):
                    places[file, at].append((type(operator).__name__, occurrence, operator))
    chance = random.Random(seed)
    print(f"Sampling {min(count, len(places))} of {len(places)} places with seed {seed}.")
    for place in chance.sample(sorted(places), min(count, len(places))):
        _, occurrence, operator = chance.choice(sorted(places[place], key=lambda one: one[:2]))
        yield Mutant(place[0], mutate_code(place[0].read_text(), operator, occurrence))


def is_annotation(node):
    while (parent := node.parent) is not None:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and parent.type in ("annassign", "tfpdef")):
            return True
        node = parent
    return False


class Survey:
    """A pytest plugin that finds the quick tests that pass, and the lines that they run."""

    def __init__(self):
        self.tracer = coverage.Coverage(data_file=None, include=list(map(str, SOURCES)))
        self.seconds = {}

    def pytest_collection_modifyitems(self, items):
        # Another process would not load the mutant.
        spawns = re.compile(r"subprocess|\bstart\(|jobs=[2-9]")
        items[:] = [item for item in items if not spawns.search(inspect.getsource(item.function))]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        self.tracer.switch_context(item.nodeid)
        signal.signal(signal.SIGALRM, lambda *_: pytest.skip("slow"))
        signal.setitimer(signal.ITIMER_REAL, SLOW, SLOW)
        try:
            return (yield)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and report.passed:
            self.seconds[report.nodeid] = report.duration

    def write(self, tests, target):
        self.tracer.start()
        pytest.main([str(tests), "--tb=no", "-m", "not slow"], [self])
        self.tracer.stop()
        data = self.tracer.get_data()
        lines = {
            f"{file.relative_to(ROOT)}:{line}": [name for name in names if name in self.seconds]
            for file in SOURCES
            for line, names in data.contexts_by_lineno(str(file)).items()
        }
        target.write_text(json.dumps([self.seconds, lines]))


def survey():
    """Each quick test's time, and the tests of each `file:line`."""
    seconds, lines = {}, defaultdict(set)
    CACHE.mkdir(parents=True, exist_ok=True)
    files = [file for topic in TOPICS for file in ROOT.glob(f"tests/{topic}/**/test_*.py")]
    for tests in [*sorted(files), ROOT / "tests" / "test_crossed_features.py"]:
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in (tests, *SOURCES)))
        cached = CACHE / f"{digest.hexdigest()[:16]}.json"
        if not cached.exists():
            forked(Survey().write, tests, cached)
        times, covered = json.loads(cached.read_text())
        print(f"{tests.name}: {len(times)} quick tests", flush=True)
        seconds |= times
        for place, names in covered.items():
            lines[place].update(names)
    return seconds, lines


def tests_for(mutant, seconds, lines):
    file, line = mutant.file.relative_to(ROOT), mutant.change[0]
    in_function = any(
        isinstance(node, ast.FunctionDef) and node.body[0].lineno <= line <= node.end_lineno
        for node in ast.walk(ast.parse(mutant.file.read_text()))
    )
    names = lines.get(f"{file}:{line}") if in_function else None
    if not names:  # such as a constant or a setting, which is run on import
        names = {name for at in lines if at.startswith(f"{file}:") for name in lines[at]}
        names |= {name for name in seconds if "defaults_and_limits" in name}
    # One case of each test goes before any test's second, so that the budget buys variety.
    turns, ranked = Counter(), []
    for name in sorted(names, key=lambda name: (seconds[name], name)):
        turns[name.partition("[")[0]] += 1
        ranked.append((turns[name.partition("[")[0]] ** 2 * seconds[name], name))
    spent = 0.0
    return [name for _, name in sorted(ranked) if (spent := spent + seconds[name]) < BUDGET]


def run_with(mutant, tests):
    """Run pytest with these arguments and the mutant loaded, and exit with its status."""

    def get_code(loader, name, usual=SourceFileLoader.get_code):
        is_mutant = loader.path == str(mutant.file)
        return compile(mutant.source, loader.path, "exec") if is_mutant else usual(loader, name)

    SourceFileLoader.get_code = get_code
    os._exit(pytest.main([*tests, "-x", "--tb=no"]))


def forked(function, *arguments, timeout=None):
    """The exit status of a silent call in a new process; None if it ran out of time."""

    def call():
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        function(*arguments)

    process = multiprocessing.get_context("fork").Process(target=call)
    process.start()
    process.join(timeout)
    status = process.exitcode
    process.kill()
    return status


def judge(title, trials, timeout=None):
    """Print the fate of each mutant under its tests, and return how many were not killed."""
    outcomes = Counter()
    for mutant, tests in trials:
        status = forked(run_with, mutant, tests, timeout=timeout) if tests else 0
        # A mutant that fails on import is killed too. Status 5 means that no test was chosen.
        outcome = {0: "survived", 5: "survived", None: "timed out"}.get(status, "killed")
        outcomes[outcome] += 1
        line, before, after = mutant.change
        print(f"{outcome:9} {mutant.file.relative_to(ROOT)}:{line}", flush=True)
        if outcome != "killed":
            print(f"    - {before}\n    + {after}", flush=True)
    print(f"{title}: " + ", ".join(f"{n} {word}" for word, n in outcomes.items()), flush=True)
    return outcomes.total() - outcomes["killed"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sample", type=int, default=200, help="how many mutants; 0 for the fixed faults alone"
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    os.chdir(ROOT)
    # To rewrite its asserts, pytest would load season_test.py itself, without the mutant.
    os.environ.update(NUMBA_DISABLE_JIT="1", PYTEST_ADDOPTS="-p no:cacheprovider --assert=plain")
    sys.path[:0] = [str(ROOT), str(ROOT / "plugins")]
    for name in PRELOADED.split():
        importlib.import_module(name)
    hypothesis.settings.register_profile("unshrunk", phases=["explicit", "generate"])
    hypothesis.settings.load_profile("unshrunk")
    fixed, unchanged = list(named()), Mutant(SOURCES[0], SOURCES[0].read_text())
    paths, _, words = zip(*(tests for _, tests in fixed), strict=True)
    if forked(run_with, unchanged, [*sorted(set(paths)), "-k", " or ".join(words)]):
        sys.exit("The tests fail with no mutant.")
    missed = judge("Named", fixed)
    if options.sample:
        seconds, lines = survey()
        mutants = sample(options.sample, options.seed)
        judge("Sampled", ((each, tests_for(each, seconds, lines)) for each in mutants), 4 * BUDGET)
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()

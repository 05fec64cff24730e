"""The population optimizers at equal evaluations, beside pymoo's PSO.

python benchmarks/optimizers.py takes about two minutes, and needs the `benchmarks` extra.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from argparse import ArgumentParser
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.random import Generator
from peers import pymoo_pso
from timing import duration, timed

import greylab
from greylab._pipeline.conf import read_option
from greylab.plugin import Array, Objective, Optimizer, Solution
from greylab_plugins.optimizers import DE, GA, GWO, PSO, WOA

POPULATION, GENERATIONS = 30, 500
SIZE = {"population": POPULATION, "generations": GENERATIONS}
OURS = {
    "pso": PSO(**SIZE),
    "gwo": GWO(**SIZE),
    "woa": WOA(**SIZE),
    "ga": GA(**SIZE),
    "de": DE(population=POPULATION, generations=GENERATIONS - 1),  # it also scores its start
}
PROBLEMS = {
    "FLN, 6 weights": ("china_electricity", {"corrector": "fln"}),
    "N-FLN, 6 weights": ("china_energy", {"corrector": {"name": "nfln", "time_range": (0, 1)}}),
    "Bernoulli power and fractional order": (
        "china_energy",
        {"base": {"name": "ngbm11", "accumulation": "fractional"}},
    ),
}


@dataclass(frozen=True, kw_only=True)
class Collector(Optimizer):
    """Keeps the objectives that it is given, so that every optimizer gets the very same."""

    objectives: list = field(default_factory=list)

    def __post_init__(self) -> None:
        pass

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        self.objectives.append(objective)
        return Solution(objective.start, np.zeros(1))


def objective_of(data: str, choices: dict) -> Objective:
    collector, values = Collector(), read_option("data", data)["dataset"]["values"]
    greylab.Forecaster(optimizer=collector, **choices).fit(values[:-4])
    return collector.objectives[0]


def search(optimizer: Optimizer, objective: Objective, seed: int) -> Array:
    return optimizer.minimize(objective, np.random.default_rng(seed)).x


def main(seeds: int) -> None:
    print("| Problem | Optimizer | Median loss | Worst | Time | Speed-up |")
    print("|---|---|---:|---:|---:|---:|")
    for problem, (data, choices) in PROBLEMS.items():
        objective = objective_of(data, choices)
        searches = {name: partial(search, each, objective) for name, each in OURS.items()}
        peer = partial(pymoo_pso, objective, POPULATION, GENERATIONS)
        searches["pymoo's PSO"] = peer
        # They take turns, so that a change in the machine's pace hits all. Medians drop compiling.
        turns = [
            {name: timed(work, range(seed, seed + 1)) for name, work in searches.items()}
            for seed in range(seeds)
        ]
        seconds = {name: np.array([turn[name][0] for turn in turns]) for name in searches}
        for name, own in seconds.items():
            losses = 100 * objective.loss(np.vstack([turn[name][1] for turn in turns]))
            ratio = np.median(seconds["pymoo's PSO"] / own)
            print(
                f"| {problem} | {name} | {np.median(losses):.4f} | {losses.max():.4f} "
                f"| {duration(np.median(own))} | {ratio:.3g}x |",
                flush=True,
            )
            problem = ""


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    with np.errstate(all="ignore"):
        main(parser.parse_args().seeds)

"""Trains greynet on a long table of yearly series, in Parquet or CSV: unique_id, ds, y."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np

from greylab import InputError
from greylab_plugins.greynet.network import SHIPPED
from training.corpus import Corpus
from training.fitting import Recipe, train


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--out", type=Path, default=SHIPPED, help="by default the shipped weights")
    parser.add_argument("--validation", type=Path, help="save the held-out series here, as Parquet")
    parser.add_argument("--no-grey", dest="grey", action="store_false", help="no GM(1,1) at all")
    for name in ("seed", "teachers", "steps", "width"):
        parser.add_argument(f"--{name}", type=int, default=getattr(Recipe, name))
    options = parser.parse_args(words)
    if min(options.teachers, options.steps, options.width, options.seed + 1) < 1:
        parser.error("--teachers, --steps and --width must be at least 1, and --seed at least 0")
    if not options.out.parent.is_dir():
        parser.error(f"there is no folder {options.out.parent} for --out")
    try:
        corpus = Corpus.read(options.table)
    except (OSError, KeyError, InputError) as error:
        sys.exit(f"Cannot read a table with the columns unique_id, ds and y: {error}")
    if not corpus.chances[~corpus.held_out].any():
        sys.exit("No series of five points or more is left to train on. Give more series.")
    print(
        f"Training on {(~corpus.held_out).sum():,} series; {corpus.held_out.sum():,} are held out."
    )
    if options.validation:
        corpus.validation_table().to_parquet(options.validation, index=False)
    weights = train(
        corpus, Recipe(**{each.name: getattr(options, each.name) for each in fields(Recipe)})
    )
    with options.out.open("wb") as file:
        np.savez(file, **weights)
    print(f"Saved {options.out}.")


if __name__ == "__main__":
    main()

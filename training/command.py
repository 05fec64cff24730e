"""What the training commands share: their options, reading a table and saving the weights."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from greylab import InputError
from greylab_plugins.pretrained.weights import Weights
from training.corpus import Corpus


def make_parser(command: str, purpose: str | None, recipe: Any, shipped: Path) -> ArgumentParser:
    """With an option for each whole number of the recipe, which is a dataclass."""
    parser = ArgumentParser(command, description=purpose)
    parser.add_argument("--out", type=Path, default=shipped, help="by default the shipped weights")
    for name in _numbers(recipe):
        parser.add_argument(f"--{name}", type=int, default=getattr(recipe, name))
    return parser


def parse(parser: ArgumentParser, recipe: Any, words: list[str] | None) -> tuple[Namespace, Any]:
    options = parser.parse_args(words)
    for name in _numbers(recipe):
        if getattr(options, name) < (least := int(name != "seed")):
            parser.error(f"--{name} must be at least {least}")
    if not options.out.parent.is_dir():
        parser.error(f"there is no folder {options.out.parent} for --out")
    return options, recipe(**{each.name: getattr(options, each.name) for each in fields(recipe)})


def read_corpus(table: str) -> Corpus:
    try:
        corpus = Corpus.read(Path(table))
    except (OSError, KeyError, InputError) as error:
        sys.exit(f"Cannot read a table with the columns unique_id, ds and y: {error}")
    held_out = corpus.held_out
    if not corpus.chances[~held_out].any():
        sys.exit("No series of five points or more is left to train on. Give more series.")
    print(f"Training on {(~held_out).sum():,} series; {held_out.sum():,} are held out.")
    return corpus


def save(weights: Weights, out: Path) -> None:
    with out.open("wb") as file:
        np.savez(file, **weights)
    print(f"Saved {out}.")


def _numbers(recipe: Any) -> list[str]:
    return [each.name for each in fields(recipe) if each.type is int]

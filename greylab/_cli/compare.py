"""`greylab compare`: the leaderboard of tracked runs."""

import shlex
from pathlib import Path
from typing import Literal

from greylab._cli.arguments import parse_options
from greylab._cli.console import DONE, new_id, say
from greylab._experiment.records.entries import entries_of_store
from greylab._experiment.records.job import without_password
from greylab._experiment.records.leaderboard import Leaderboard
from greylab._experiment.records.store import DEFAULT_EXPERIMENT, reading
from greylab._pipeline.settings import checked
from greylab._progress import progress
from greylab._report.board import FORMATS, board_page, render_board
from greylab._report.files import staged
from greylab._report.record import OUTPUTS

_PAGE = "leaderboard.html"


def command(words: list[str]) -> int:
    options = parse_options(
        "compare",
        words,
        experiment=DEFAULT_EXPERIMENT,
        tracking_experiment=None,
        tracking_uri=None,
        sweep=None,
        metric=None,
        format="table",
        out=None,
    )
    form = checked("format", options["format"], Literal[(*FORMATS, "html")])
    experiment = options["tracking_experiment"] or options["experiment"]
    with progress("Reading the runs"), reading(options["tracking_uri"]) as store:
        board = Leaderboard(
            entries_of_store(store, experiment, options["sweep"]), options["metric"]
        )
        page = board_page(board, without_password(shlex.join(["greylab", "compare", *words])))
    folder = Path(options["out"] or OUTPUTS / new_id()).expanduser()
    with staged(folder, [_PAGE]) as draft:
        (draft / _PAGE).write_text(page, encoding="utf-8")
    print(page if form == "html" else render_board(board, form), flush=True)
    for note in board.notes:
        say(note, "note")
    say(f"The plots are in {folder / _PAGE}.")
    return DONE

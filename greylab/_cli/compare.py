"""`greylab compare`: tracked runs as a leaderboard, or with their forecasts side by side."""

import re
import shlex
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from greylab._cli.arguments import parse_options
from greylab._cli.console import DONE, PARTLY_FAILED, say
from greylab._experiment.comparing.entries import entries_of_store
from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._experiment.tracking.store import DEFAULT_EXPERIMENT, reading, without_password
from greylab._progress import progress
from greylab._record import OUTPUTS, new_id
from greylab._report.folder import REPORT, save_text, staged
from greylab._report.rankings import PAGE
from greylab._report.showing import Showing


def command(words: list[str]) -> int:
    options = parse_options("compare", words)
    showing = Showing(options["view"], options["format"], options["metric"], options["series"])
    experiment = options["tracking.experiment"] or options["experiment"] or DEFAULT_EXPERIMENT
    folder = Path(options["out"] or OUTPUTS / new_id()).expanduser()
    command = without_password(shlex.join(["greylab", "compare", *words]))
    with (
        staged(folder, showing.files) as draft,
        progress("Reading the runs"),
        reading(options["tracking.uri"]) as store,
    ):
        board = showing.board(entries_of_store(store, experiment, options["sweep"]))
        _copy_reports(board, draft)
        text, missing = showing.write(board, draft, command)
    if text or (folder / showing.workbook).exists():
        print(text or folder / showing.workbook, flush=True)
    for note in board.notes:
        say(note, "note")
    for failure in missing:
        say(str(failure), "error")
    say(f"The rest is in {folder}." if missing else f"The plots are in {folder / PAGE}.")
    return PARTLY_FAILED if missing else DONE


def _copy_reports(board: Leaderboard, folder: Path) -> None:
    """Put each run's report beside the page, for its row to link to. The store may be far away."""
    (folder / "reports").mkdir()
    for group in board.groups.values():
        for at, run in enumerate(group):
            if run.run_id:
                address = f"reports/{re.sub('[^0-9a-z]', '', run.run_id)}.html"
                with suppress(Exception):  # a run whose report is gone still ranks, unlinked
                    save_text(run.read(REPORT), folder / address)
                    group[at] = replace(run, report=address)

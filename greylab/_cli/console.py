"""Messages on standard error, and the exit statuses."""

import sys

from greylab._experiment.tracking.store import without_password
from greylab._progress import make_room
from greylab._report.tables import printable

DONE, PARTLY_FAILED, BAD_INPUT = 0, 1, 2


def say(message: str, kind: str = "") -> None:
    text = printable(without_password(message))
    make_room()
    sys.stderr.write(f"{kind}: {text}\n" if kind else f"{text}\n")
    sys.stderr.flush()

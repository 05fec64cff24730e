"""Messages on standard error, and the exit statuses."""

import sys

from greylab._experiment.records.job import without_password
from greylab._report.tables import printable

DONE, PARTLY_FAILED, BAD_INPUT = 0, 1, 2


def say(message: str, kind: str = "") -> None:
    text = printable(without_password(message))
    sys.stderr.write(f"{kind}: {text}\n" if kind else f"{text}\n")
    sys.stderr.flush()

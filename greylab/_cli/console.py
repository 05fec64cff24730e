"""Messages on standard error, and the exit statuses."""

import secrets
import sys
import time

from greylab._experiment.records.job import without_password
from greylab._report.tables import printable

DONE, PARTLY_FAILED, BAD_INPUT = 0, 1, 2


def say(message: str, kind: str = "") -> None:
    text = printable(without_password(message))
    sys.stderr.write(f"{kind}: {text}\n" if kind else f"{text}\n")
    sys.stderr.flush()


def new_id() -> str:
    """Names a run or a sweep. Later ones sort later."""
    return f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{secrets.token_hex(2)}"

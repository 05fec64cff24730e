"""The entry point: picks the command, and turns errors into one message and an exit status."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path

from greylab._cli.help import HELP
from greylab._version import __version__

_INTERRUPTED = 130
_COMMANDS = {
    "forecast": "forecast",
    "list": "listing",
    "compare": "compare",
    "ui": "ui",
    "reproduce": "reproduce",
}


def main(words: list[str] | None = None) -> int:
    if words is None:
        words = sys.argv[1:]
        # The libraries hold a million objects, which the collector would walk again and again.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    if {"--help", "-h"} & set(words) or words == ["help"]:
        print(HELP)
        return 0
    if "--version" in words:
        print(f"greylab {__version__}")
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(words)
    except KeyboardInterrupt:
        print("Interrupted. Finished jobs are kept; resume=true skips them.", file=sys.stderr)
        return _INTERRUPTED


def _dispatch(words: list[str]) -> int:
    from greylab._cli.console import BAD_INPUT, PARTLY_FAILED, say
    from greylab._errors import InputError, ModelError, describe
    from greylab._pipeline.registry import registry

    named = bool(words) and words[0] in _COMMANDS
    try:
        for problem in registry().problems:
            say(problem, "warning")
        name = _COMMANDS[words[0]] if named else "forecast" if _names_file(words) else "run"
        module = import_module(f"greylab._cli.{name}")
        return module.command(words[named:])
    except InputError as error:
        say(str(error), "error")
        return BAD_INPUT
    except BrokenPipeError:  # as under `| head`; the files are already saved
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PARTLY_FAILED
    except (ModelError, OSError) as error:
        say(str(error), "error")
        return PARTLY_FAILED
    except MemoryError:
        say("Out of memory. Take fewer series, seeds or levels, or a shorter horizon.", "error")
        return PARTLY_FAILED
    except Exception as error:
        if os.environ.get("GREYLAB_TRACEBACK"):
            raise
        cause = " ".join(describe(error).split()).rstrip(".")
        say(f"Unexpected {cause}. Set GREYLAB_TRACEBACK=1 to see where it arose.", "error")
        return PARTLY_FAILED


def _names_file(words: list[str]) -> bool:
    """Whether the first word is a file, or is meant as one."""
    first = words[0] if words else ""
    looks_so = "=" not in first and not first.startswith("-") and bool(Path(first).suffix)
    return looks_so or os.path.isfile(first)  # noqa: PTH113 (pathlib's raises on a long setting)

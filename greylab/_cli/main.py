"""The entry point: picks the command, and turns errors into one message and an exit status."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path

from greylab._cli.commands import COMMANDS
from greylab._cli.help import help_text
from greylab._version import __version__

_INTERRUPTED = 130


def main(words: list[str] | None = None) -> int:
    if words is None:
        words = sys.argv[1:]
        # The libraries hold a million objects, which the collector would walk again and again.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    if {"--help", "-h"} & set(words) or words[:1] == ["help"]:
        print(help_text(words))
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

    try:
        for problem in registry().problems:
            say(problem, "warning")
        module, rest = _command(words)
        return import_module(f"greylab._cli.{module}").command(rest)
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


def _command(words: list[str]) -> tuple[str, list[str]]:
    """The module of the command that the first word names, and the words for it."""
    from greylab._cli.arguments import is_file, split_first

    first, rest = split_first(words)
    if first in COMMANDS:
        return COMMANDS[first].module, rest
    looks_like_file = "=" not in first and not first.startswith("-") and Path(first).suffix
    return "forecast" if looks_like_file or is_file(first) else "run", words

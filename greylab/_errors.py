"""The errors and warnings that greylab raises."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import ContextDecorator
from difflib import get_close_matches
from typing import NamedTuple

from greylab._findings import Finding
from greylab._remedies import Remedy, Spelling

MOST_FAILURES = 20  # that are shown; metrics.json has them all


class InputError(ValueError):
    """The data or a setting is at fault. A component raises it to refuse a series.

    Args:
        message: The cause.
        remedy: What to do about it, if the message does not say.
    """

    def __init__(self, message: str = "", remedy: Remedy | None = None) -> None:
        super().__init__(message)
        self.message, self.remedy = message, remedy
        self.spelling: Spelling = "command"

    def __str__(self) -> str:
        return self.as_finding("refused").sentence(self.spelling)

    def as_finding(self, code: str, *series: object) -> Finding:
        """The refusal as the failure of these series."""
        return Finding(code, "failure", self.message, self.remedy, series)


class spelled_for_python(ContextDecorator):
    """Have a refusal from inside spell its settings as Python's arguments. Also a decorator."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if isinstance(error, InputError):
            error.spelling = "python"


class TooShortError(InputError):
    """A model needs more points. That holds for every series of a batch alike."""


class UnavailableError(InputError):
    """An optional package, or a data set that greylab may not ship, is not at hand."""


class ModelError(RuntimeError):
    """A component broke down on every series."""


class ForecastWarning(UserWarning):
    """The warning that a result is suspect or incomplete."""


class Failure(NamedTuple):
    """A series, or one seed of it, that gave no result."""

    unique_id: object
    cause: str
    seed: int | None = None


def summarize(failures: Sequence[Failure], most: int) -> list[str]:
    """A line for each of the first few failures."""
    lines = [
        f"Series '{name}' failed{'' if seed is None else f' with seed {seed}'}: {cause}"
        for name, cause, seed in failures[:most]
    ]
    return lines + [f"{len(failures) - most:,} more failed."] * (len(failures) > most)


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among the choices."""
    valid = sorted(choices)
    close = get_close_matches(str(name), valid, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    listing = f"Valid choices: {', '.join(valid)}." if valid else "There are no choices."
    return InputError(f"Unknown {kind} '{name}'.{hint} {listing}")


def require_known(kind: str, names: Iterable[object], choices: Collection[str]) -> None:
    for name in names:
        if name not in choices:
            raise unknown(kind, name, choices)


def missing_extra(feature: str, extra: str) -> InputError:
    """The error to raise for a feature whose optional dependency is not installed."""
    return UnavailableError(
        f"{feature} needs the optional '{extra}' extra. "
        f'Install it with: python -m pip install "greylab[{extra}]"'
    )


def describe(error: BaseException) -> str:
    """An error as one line for a user."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"

"""What greylab has to say about a run, as data. conf/findings.yaml lists the codes."""

from dataclasses import dataclass
from typing import Any, Literal

from greylab._plain import plain
from greylab._remedies import Remedy, Spelling

Severity = Literal["note", "warning", "failure", "verdict"]


@dataclass(frozen=True)
class Finding:
    """One fact about a run: a note, a warning, a failure or a reason for the verdict.

    Attributes:
        code: A name that lasts from release to release, such as `sign-flip`.
        severity: A `note` says what was done, a `warning` puts a result in doubt, a `failure` says
            why there is none, and a `verdict` gives the verdict or a reason for it.
        message: The fact, in a sentence or two.
        remedy: What to do about it, or `None`. Its `settings` hold what it offers, under their
            command-line keys. In JSON it is `text` and `settings`.
        series: The ids of the series that it applies to; none for the run as a whole.
        seed: For a failure of one seed among several, that seed.
    """

    code: str
    severity: Severity
    message: str
    remedy: Remedy | None = None
    series: tuple[Any, ...] = ()
    seed: int | None = None

    def sentence(self, spelling: Spelling = "command") -> str:
        """The message, followed by the remedy."""
        if self.remedy is None:
            return self.message
        return f"{self.message} {self.remedy.spelled(spelling)}"

    def as_dict(self, spelling: Spelling = "command") -> dict[str, Any]:
        """Plain data, as metrics.json holds it."""
        remedy = self.remedy and {
            "text": self.remedy.spelled(spelling),
            "settings": self.remedy.settings,
        }
        return plain(vars(self) | {"remedy": remedy})

    def __str__(self) -> str:
        return self.sentence()

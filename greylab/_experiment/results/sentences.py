"""The released lists of notes, warnings and failures, made from findings."""

from collections.abc import Iterable
from heapq import nlargest

from greylab._errors import Failure
from greylab._findings import Finding, Severity
from greylab._remedies import Spelling

_NAMED = 3  # series named in a sentence
_MOST_ALIKE = 5  # sentences with one code


def sentences(
    findings: Iterable[Finding], severity: Severity, total: int, spelling: Spelling
) -> list[str]:
    """A line for each finding of this severity. Among `total` series, it says which it is about."""
    by_code: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.severity == severity:
            by_code.setdefault(finding.code, []).append(finding)
    lines = []
    for code, alike in by_code.items():
        # A large panel has a shock in nearly every year, which would bury the other lines.
        many = len(alike) > _MOST_ALIKE and all(finding.series for finding in alike)
        shown = nlargest(_MOST_ALIKE, alike, lambda each: len(each.series)) if many else alike
        lines += [_whose(finding, total) + finding.sentence(spelling) for finding in shown]
        if many:
            lines.append(
                f"The findings hold {len(alike) - len(shown):,} more with the code {code}."
            )
    return lines


def failures(findings: Iterable[Finding], spelling: Spelling) -> list[Failure]:
    return [
        Failure(name, finding.sentence(spelling), finding.seed)
        for finding in findings
        if finding.severity == "failure"
        for name in finding.series
    ]


def _whose(finding: Finding, total: int) -> str:
    if total == 1 or not finding.series:
        return ""
    names = [str(name) for name in finding.series[:_NAMED]]
    if len(finding.series) > _NAMED:
        names.append("...")
    return f"{len(finding.series):,} of {total:,} series ({', '.join(names)}): "

"""A job's report.html, and the charts and the workbook that are handed on with it."""

import re
from functools import partial

import pandas as pd

from greylab._errors import MOST_FAILURES, summarize
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._findings import Finding
from greylab._progress import progress
from greylab._remedies import Remedy
from greylab._report.charts.lettering import lacks_font
from greylab._report.charts.one_series import fit_chart, forecast_chart
from greylab._report.excel import series_in_workbook, write_workbook
from greylab._report.extras import Extras
from greylab._report.folder import FIGURES, PLOT, REPORT, WORKBOOK
from greylab._report.page import Part, Picture, Section, render_page
from greylab._report.run_tables import headline, run_tables, verdict, worst_rows
from greylab._report.series_tables import MOST_LISTED, future_table, overview

MOST_FIGURES = 50


class JobPage:
    """Makes the page of one job. In a sweep, a panel's page shows only its worst series."""

    def __init__(self, job: Job, result: Evaluation, extras: Extras, in_sweep: bool) -> None:
        self._job, self._result, self._extras, self._in_sweep = job, result, extras, in_sweep
        self._handout, self._is_panel = job.config["handout"], len(job.dataset.panel) > 1
        self._rows: list[int] = []  # the series that get a part of their own
        if self._handout or (self._is_panel and job.dataset.own and not in_sweep):
            self._rows = result.series.index[:MOST_FIGURES].tolist()
            self._note_what_is_left_out()
        elif self._is_panel:
            self._rows = worst_rows(result)

    def write(self, command: str) -> str:
        """Save the charts and the workbook, and return the page."""
        job, result = self._job, self._result
        frames = [result.forecast_of(row) for row in self._rows]
        # The files come before any table, so that they outlive a failure of the page.
        fit, pictures = self._draw(frames)
        problems = [*summarize(result.failures, MOST_FAILURES), *result.warnings]
        own_notes = map(str, self._extras.notes)
        read, *notes = dict.fromkeys([*job.dataset.panel.notes, *result.notes, *own_notes])
        if self._handout:
            with self._extras.file(WORKBOOK) as path:
                write_workbook(result, [read, f"Model: {job.method}", *problems, *notes], path)
        subtitle = headline(job, result)
        if job.dataset.own:
            subtitle = f"{read} {subtitle.capitalize()}."
        return render_page(
            job.title,
            subtitle,
            self._sections(frames, fit, pictures),
            verdict=verdict(job, result),
            warnings=problems,
            notes=notes,
            command=command,
        )

    def _sections(
        self, frames: list[pd.DataFrame], fit: list[Picture], pictures: list[list[Picture]]
    ) -> list[Section]:
        result = self._result
        parts = [
            Part(
                str(frame["unique_id"].iloc[0]),
                f"series-{at + 1}",
                [*pictures[at], future_table(frame)],
                result.verdict_of(row),
                result.warnings_of(row),
            )
            for at, (row, frame) in enumerate(zip(self._rows, frames, strict=True))
        ]
        if self._is_panel:
            links = {row: f"#{part.anchor}" for row, part in zip(self._rows, parts, strict=True)}
            return [overview(result, MOST_LISTED, links), *parts, *run_tables(result)[1:]]
        test: list[Section] = [*fit, *run_tables(result)]
        return [*parts[0].sections, Part("How it was tested", "test", test)] if parts else test

    def _draw(self, frames: list[pd.DataFrame]) -> tuple[list[Picture], list[list[Picture]]]:
        """Draw the worst series' fit, if a page or MLflow shows it, and each frame's chart."""
        result, fit, pictures = self._result, [], []
        if self._job.tracked or not self._is_panel:
            chart = partial(fit_chart, result.forecast_of(worst_rows(result)[0]))
            fit = self._extras.chart(chart, REPORT, [PLOT] if self._job.tracked else [])
        draw = forecast_chart if result.plan.horizon else fit_chart
        with progress("Drawing the charts", len(frames), show=not self._in_sweep) as advance:
            for number, frame in enumerate(frames, 1):
                files = _figure_files(number, frame["unique_id"].iloc[0]) if self._handout else []
                pictures.append(self._extras.chart(partial(draw, frame), REPORT, files))
                advance()
        names = result.series["unique_id"][self._rows or worst_rows(result)]
        if (self._handout or self._job.tracked) and lacks_font(names):
            message = (
                "No installed font has all the characters of the names, so the PNG figures show "
                "boxes for some. The SVG figures use the viewer's fonts."
            )
            remedy = Remedy("Install a font such as Noto Sans CJK.")
            self._extras.notes.append(Finding("font-missing", "note", message, remedy))
        return fit, pictures

    def _note_what_is_left_out(self) -> None:
        total, notes = len(self._result.series), self._extras.notes
        if total > MOST_FIGURES:
            message = f"The first {MOST_FIGURES} of {total:,} series have a figure."
            remedy = Remedy("{} picks others.", {"data.series": ...})
            notes.append(Finding("first-series-drawn", "note", message, remedy))
        if self._handout and (kept := len(series_in_workbook(self._result))) < total:
            message = f"{WORKBOOK} holds the first {kept:,} series, and forecast.csv all."
            notes.append(Finding("first-series-in-workbook", "note", message))


def _figure_files(number: int, name: object) -> list[str]:
    stem = re.sub(r"[\W_]+", "-", str(name))[:50].strip("-")
    return [f"{FIGURES}/{number:02}-{stem}.{kind}" for kind in ("png", "svg")]

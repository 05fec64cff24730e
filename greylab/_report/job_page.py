"""A job's report.html, and the charts and the workbook that are handed on with it."""

import re
from functools import partial

from greylab._errors import MOST_FAILURES, summarize
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._findings import Finding
from greylab._pipeline.compose import shortened
from greylab._progress import progress
from greylab._remedies import Remedy
from greylab._report.charts.lettering import lacks_font
from greylab._report.charts.one_series import fit_chart, forecast_chart
from greylab._report.excel import series_in_workbook, write_workbook
from greylab._report.extras import Extras
from greylab._report.folder import FIGURES, PLOT, REPORT, WORKBOOK
from greylab._report.page import Part, Picture, Section, render_page
from greylab._report.run_tables import headline, rivals_tables, run_tables, verdict, worst_rows
from greylab._report.series_tables import MOST_LISTED, future_table, overview, sums_tables
from greylab._report.series_view import SeriesView, first_rows, views_of

MOST_FIGURES = 50


class JobPage:
    """Makes the page of one job. In a sweep, a panel's page shows only its worst series."""

    def __init__(self, job: Job, result: Evaluation, extras: Extras, in_sweep: bool) -> None:
        self._job, self._result, self._extras, self._in_sweep = job, result, extras, in_sweep
        self._handout, self._is_panel = job.config["handout"], len(job.dataset.panel) > 1
        self._rows: list[int] = []  # the series that get a part of their own
        if self._handout or (self._is_panel and job.dataset.own and not in_sweep):
            self._rows = first_rows(result, MOST_FIGURES)
            self._note_what_is_left_out()
        elif self._is_panel:
            self._rows = worst_rows(result)

    def write(self, command: str) -> str:
        """Save the charts and the workbook, and return the page."""
        job, result = self._job, self._result
        views = views_of(result, self._rows)
        # The files come before any table, so that they outlive a failure of the page.
        fit, pictures = self._draw(views)
        problems = [*summarize(result.failures, MOST_FAILURES), *result.warnings]
        own_notes = map(str, self._extras.notes)
        read, *notes = dict.fromkeys([*job.dataset.panel.notes, *result.notes, *own_notes])
        if self._handout:
            with self._extras.file(WORKBOOK) as path:
                lines = [read, f"Model: {shortened(job.label)}", *problems, *notes]
                write_workbook(result, f"Forecast from {job.dataset.name}", lines, path)
        subtitle = headline(job, result)
        if job.dataset.own:
            subtitle = f"{read} {subtitle.capitalize()}."
        return render_page(
            job.title,
            subtitle,
            self._sections(views, fit, pictures),
            verdict=verdict(job, result),
            warnings=problems,
            notes=notes,
            command=command,
        )

    def _sections(
        self, views: list[SeriesView], fit: list[Picture], pictures: list[list[Picture]]
    ) -> list[Section]:
        result, rivals = self._result, rivals_tables(self._result)
        explanations, sums = result.per_series["explanation"], sums_tables(result, MOST_LISTED)
        parts = [
            Part(
                view.name,
                f"series-{at + 1}",
                [*pictures[at], explanations[row], *result.notes_of(row), future_table(view)],
                result.verdict_of(row),
                result.warnings_of(row),
            )
            for at, (row, view) in enumerate(zip(self._rows, views, strict=True))
        ]
        if self._is_panel:
            links = {row: f"#{part.anchor}" for row, part in zip(self._rows, parts, strict=True)}
            test = Part("How it was tested", "test", [*rivals, *run_tables(result)[1:]])
            return [overview(result, MOST_LISTED, links), *sums, *parts, test]
        if not parts:
            return [*fit, explanations.iloc[0], *sums, *rivals, *run_tables(result)]
        test = Part("How it was tested", "test", [*rivals, *fit, *run_tables(result)])
        return [*parts[0].sections, *sums, test]

    def _draw(self, views: list[SeriesView]) -> tuple[list[Picture], list[list[Picture]]]:
        """Draw the worst series' fit, if a page or MLflow shows it, and each view's chart."""
        result, fit, pictures = self._result, [], []
        if self._job.tracked or not self._is_panel:
            chart = partial(fit_chart, *views_of(result, worst_rows(result)[:1]))
            files = [PLOT] if self._job.tracked else []
            # An SVG beside each PNG would add a fifth to a sweep of quick jobs.
            fit = self._extras.chart(chart, REPORT, files, png=self._in_sweep and bool(files))
        with progress("Drawing the charts", len(views), show=not self._in_sweep) as advance:
            for number, view in enumerate(views, 1):
                files = _figure_files(number, view.name) if self._handout else []
                draw = forecast_chart if view.futures else fit_chart
                pictures.append(self._extras.chart(partial(draw, view), REPORT, files))
                advance()
        names = [view.title for view in views] or result.per_series["unique_id"][:1]
        if (self._handout or self._job.tracked) and lacks_font(names):
            message = (
                "No installed font has all the characters of the names, so the PNG figures show "
                "boxes for some. The SVG figures use the viewer's fonts."
            )
            remedy = Remedy("Install a font such as Noto Sans CJK.")
            self._extras.notes.append(Finding("font-missing", "note", message, remedy))
        return fit, pictures

    def _note_what_is_left_out(self) -> None:
        total, notes = len(self._result.per_series), self._extras.notes
        if total > MOST_FIGURES:
            message = f"The first {MOST_FIGURES} of {total:,} series have a figure."
            remedy = Remedy("{} picks others.", {"data.series": ...})
            notes.append(Finding("first-series-drawn", "note", message, remedy))
        if self._handout and (kept := len(series_in_workbook(self._result))) < total:
            message = f"{WORKBOOK} holds the first {kept:,} series, and forecast.csv all."
            notes.append(Finding("first-series-in-workbook", "note", message))


def _figure_files(number: int, name: str) -> list[str]:
    stem = re.sub(r"[\W_]+", "-", name)[:50].strip("-")
    return [f"{FIGURES}/{number:02}-{stem}.{kind}" for kind in ("png", "svg")]

"""A job's page, and the figures and workbook that are handed on with it."""

import re
from collections.abc import Callable

import pandas as pd

from greylab._errors import MOST_FAILURES, summarize
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._report.extras import Extras
from greylab._report.figures.chart import Chart
from greylab._report.figures.fonts import NO_FONT, lacks_font
from greylab._report.figures.layout import draw
from greylab._report.figures.series import detailed_chart, slide_chart
from greylab._report.files import FIGURES, PLOT, REPORT, WORKBOOK
from greylab._report.page import Part, Picture, render_page
from greylab._report.run_tables import headline, run_tables, verdict, worst_rows
from greylab._report.series_tables import MOST_LISTED, future_table, overview
from greylab._report.tables import Table
from greylab._report.workbook import series_in_workbook, write_workbook

MOST_FIGURES = 50


class Report:
    """`brief` keeps a panel's page to its worst series, as in a sweep."""

    def __init__(
        self, job: Job, result: Evaluation, extras: Extras, png: bool, brief: bool
    ) -> None:
        self._job, self._result, self._extras, self._png = job, result, extras, png
        self._handout = job.config["handout"]
        whole = self._handout or (job.dataset.own and not brief)
        self._rows = result.series.index[:MOST_FIGURES].tolist() if whole else worst_rows(result)
        self._problems = [*summarize(result.failures, MOST_FAILURES), *result.warnings]
        self.remarks: list[str] = []  # on what the files leave out
        total = len(result.series)
        if whole and total > MOST_FIGURES:
            self.remarks.append(
                f"The first {MOST_FIGURES} of {total:,} series have a figure. "
                "data.series= picks others."
            )
        if self._handout and (kept := len(series_in_workbook(result))) < total:
            self.remarks.append(
                f"{WORKBOOK} holds the first {kept:,} series, and forecast.csv all."
            )
        if (self._handout or png) and lacks_font(result.series["unique_id"][self._rows]):
            self.remarks.append(NO_FONT)

    def write(self, command: str) -> str:
        """Save the figures and the workbook, and give the page."""
        job, result = self._job, self._result
        read, *notes = dict.fromkeys([*job.dataset.panel.notes, *result.notes, *self.remarks])
        detailed = []
        if self._png or len(job.dataset.panel) == 1:
            frame = result.forecast_of(worst_rows(result)[0])
            detailed = self._pictures(detailed_chart, frame, [PLOT] if self._png else [])
        if self._handout:
            with self._extras.file(WORKBOOK) as path:
                lines = [read, f"Model: {job.method}", *self._problems, *notes]
                write_workbook(result, lines, path)
        # The figures come before any table, so that they outlive a failure of the page.
        rows = self._rows if self._handout or len(job.dataset.panel) > 1 else []
        pictures = [self._figure(row, number) for number, row in enumerate(rows, 1)]
        parts = list(map(self._part, rows, range(1, len(rows) + 1), pictures))
        sections: list[Table | Picture | Part]
        if len(job.dataset.panel) > 1:
            links = {row: f"#{part.anchor}" for row, part in zip(self._rows, parts, strict=True)}
            sections = [overview(result, MOST_LISTED, links), *parts, *run_tables(result)[1:]]
        else:
            sections = [*detailed, *run_tables(result)]
            if self._handout:
                sections = [*parts[0].sections, Part("How it was tested", "test", sections)]
        return render_page(
            job.title,
            f"{read} {headline(job, result).capitalize()}."
            if job.dataset.own
            else headline(job, result),
            sections,
            verdict=verdict(job, result),
            warnings=self._problems,
            notes=notes,
            command=command,
        )

    def _figure(self, row: int, number: int) -> list[Picture]:
        frame, files = self._result.forecast_of(row), []
        if self._handout:
            name = str(frame["unique_id"].iloc[0])
            stem = f"{FIGURES}/{number:02}-" + re.sub(r"[\W_]+", "-", name)[:50].strip("-")
            files = [f"{stem}.png", f"{stem}.svg"]
        chart = slide_chart if self._result.plan.horizon else detailed_chart
        return self._pictures(chart, frame, files, dpi=160)

    def _pictures(
        self,
        chart: Callable[[pd.DataFrame], Chart],
        frame: pd.DataFrame,
        files: list[str],
        **size: int,
    ) -> list[Picture]:
        with self._extras.chart(REPORT, *files):
            paths = [self._extras.folder / file for file in files]
            for path in paths:
                path.parent.mkdir(exist_ok=True)
            svg = draw(chart(frame), *paths, **size)
            self._extras.made += files
            return [Picture("", svg)]
        return []

    def _part(self, row: int, number: int, pictures: list[Picture]) -> Part:
        frame = self._result.forecast_of(row)
        return Part(
            str(frame["unique_id"].iloc[0]),
            f"series-{number}",
            [*pictures, future_table(frame)],
            self._result.verdict_of(row),
            self._result.warnings_of(row),
        )

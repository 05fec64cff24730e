"""A job's page, and the figures and workbook that are handed on with it."""

import re
from pathlib import Path

from greylab._errors import MOST_FAILURES, summarize
from greylab._experiment.records.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._report.figures.fonts import NO_FONT, lacks_font
from greylab._report.figures.layout import draw
from greylab._report.figures.series import detailed_chart, slide_chart
from greylab._report.files import FIGURES, WORKBOOK
from greylab._report.page import Part, Picture, render_page
from greylab._report.run_tables import headline, run_tables, verdict, worst_rows
from greylab._report.series_tables import MOST_LISTED, future_table, overview
from greylab._report.tables import Table
from greylab._report.workbook import series_in_workbook, write_workbook

MOST_FIGURES = 50


class Report:
    """`brief` keeps a panel's page to its worst series, as in a sweep."""

    def __init__(
        self, job: Job, result: Evaluation, folder: Path, png: Path | None, brief: bool
    ) -> None:
        self._job, self._result, self._folder, self._png = job, result, folder, png
        self._handout = job.config["handout"]
        whole = self._handout or (job.dataset.own and not brief)
        self._rows = result.series.index[:MOST_FIGURES].tolist() if whole else worst_rows(result)
        self._problems = [*summarize(result.failures, MOST_FAILURES), *result.warnings]
        self.files: list[str] = []  # beside the usual ones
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
        if self._png:
            detailed = draw(detailed_chart(result.forecast_of(worst_rows(result)[0])), self._png)
        if self._handout:
            write_workbook(
                result,
                [read, f"Model: {job.method}", *self._problems, *notes],
                self._folder / WORKBOOK,
            )
            self.files.append(WORKBOOK)
        sections: list[Table | Picture | Part]
        if len(job.dataset.panel) > 1:
            parts = [self._part(row, number) for number, row in enumerate(self._rows, 1)]
            links = {row: f"#{part.anchor}" for row, part in zip(self._rows, parts, strict=True)}
            sections = [overview(result, MOST_LISTED, links), *parts, *run_tables(result)[1:]]
        else:
            picture = Picture(
                "", detailed if self._png else draw(detailed_chart(result.forecast_of(0)))
            )
            sections = [picture, *run_tables(result)]
            if self._handout:
                sections = [*self._part(0, 1).sections, Part("How it was tested", "test", sections)]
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

    def _part(self, row: int, number: int) -> Part:
        frame, files = self._result.forecast_of(row), []
        name = str(frame["unique_id"].iloc[0])
        if self._handout:
            stem = f"{FIGURES}/{number:02}-" + re.sub(r"[\W_]+", "-", name)[:50].strip("-")
            files = [f"{stem}.png", f"{stem}.svg"]
            (self._folder / FIGURES).mkdir(exist_ok=True)
            self.files += files
        chart = slide_chart if self._result.plan.horizon else detailed_chart
        sections: list[Picture | Table] = [
            Picture("", draw(chart(frame), *(self._folder / file for file in files), dpi=160)),
            future_table(frame),
        ]
        return Part(
            name,
            f"series-{number}",
            sections,
            self._result.verdict_of(row),
            self._result.warnings_of(row),
        )

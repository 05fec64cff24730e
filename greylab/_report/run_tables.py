"""One run as tables and a verdict, for both the terminal and the page."""

from typing import Any

import pandas as pd

from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.results.rivals import BASELINES
from greylab._experiment.results.scores import GRADE
from greylab._report.series_tables import forecast_table, overview
from greylab._report.tables import Table, metric, number

_MOST_SHOWN = 20  # series
_WORST = 5
_MOST_LISTED = 12  # items of a parameter that is a list
_LABELS = {"mape": "MAPE %", "smape": "sMAPE %", "later_mape": "MAPE % from point 2"}


def headline(job: Job, result: Evaluation) -> str:
    """Say in one line what was run: the series, the split and the seeds."""
    first, count = job.plan.seed, result.counts["seeds_run"]
    seeds = f"seeds {first} to {first + count - 1}" if count > 1 else f"seed {first}"
    parts = [f"{result.counts['series']:,} series"] if len(job.dataset.panel) > 1 else []
    if "period" in job.data_settings:
        parts.append(f"period {job.data_settings['period']}")
    return ", ".join([*parts, job.split, seeds if job.pipeline.uses_seed else "deterministic"])


def verdict(job: Job, result: Evaluation) -> str:
    """The verdict. If it advises another model for the user's file, it gives the whole command."""
    remedy = result.overall.remedy
    if remedy and "model" in remedy.settings and job.analyst_command:
        return f"{result.overall.message} Try: {job.analyst_command}"
    return result.verdict


def worst_rows(result: Evaluation) -> list[int]:
    """List the series with the largest sMAPE, worst first."""
    if len(result.per_series) == 1:
        return [result.per_series.index[0]]
    return result.per_series[_ranking(result)].nlargest(_WORST).index.tolist()


def run_tables(result: Evaluation) -> list[Table]:
    last_fit = "fit on all the data" if result.future_params else "training fit"
    if not result.diagnostics:
        tables = [
            overview(result, _MOST_SHOWN),
            _metrics(result),
            _worst(result),
            _panel_checks(result.per_series),
        ]
        if result.equation:  # of a joint base
            tables.append(equation_table(f"Equations of the {last_fit}", result.equation))
        return tables + _grades(result.per_series)
    title, seed = "Forecast", ""
    if result.counts["seeds_run"] > 1:
        title, seed = "Forecast, median over seeds", f", seed {result.by_seed.index[0]}"
    tables = [
        forecast_table(title, result.forecast),
        _metrics(result),
        params_table(f"Parameters of the training fit{seed}", result.params),
        params_table(f"Parameters of the fit on all the data{seed}", result.future_params),
        equation_table(f"Equation of the {last_fit}", result.equation),
        checks_table(result.diagnostics),
    ]
    return [table for table in tables if table.rows] + _grades(result.per_series)


def rival_errors(result: Evaluation) -> pd.DataFrame:
    """Tabulate the sMAPE of the model and of the simple forecasts, as means over series."""
    series, table = result.per_series, {}
    columns = {"test_smape": "last test"}
    if "origins" in series and (most := series["origins"].max()) > 1:
        columns["origins_smape"] = f"up to {most:.0f} tests"
    rivals = {f"{name}_": words for name, words in BASELINES.items()}
    for prefix, name in ({"": "this model"} | rivals).items():
        if f"{prefix}test_smape" in series and (count := series[f"{prefix}test_smape"].count()):
            if count < series["test_smape"].count():
                name += f" ({count:,} series)"
            table[name] = series.reindex(columns=[prefix + each for each in columns]).mean().array
    return pd.DataFrame(table, list(columns.values())).T


def rivals_tables(result: Evaluation) -> list[Table]:
    """Make the small table of the errors behind the verdict, if anything was tested."""
    errors = rival_errors(result)
    rows = [[name, *(metric("smape", each) for each in own)] for name, *own in errors.itertuples()]
    title = "Mean error on held-out values (sMAPE %)"
    return [Table(title, ["", *errors.columns], rows)] if rows else []


def metric_name(name: str) -> str:
    return _LABELS.get(name, name.upper().replace("_", " "))


def _metrics(result: Evaluation) -> Table:
    scores, spread = result.metrics, result.counts["seeds_run"] > 1
    tested = scores["test_mae"] is not None

    def cell(name: str) -> str:
        if scores.get(name) is None:
            return "-"
        mean = metric(name, scores[name])
        return f"{mean} ± {metric(name, scores[name + '_std'])}" if spread else mean

    rows = []
    for name in dict.fromkeys(column.partition("_")[2] for column in result.by_seed):
        row = [metric_name(name), cell(f"fit_{name}")]
        if tested:
            row.append(cell(f"test_{name}"))
            row += [metric(name, scores.get(f"{each}_test_{name}")) for each in _baselines(result)]
        rows.append(row)
    title, header = "Metrics", ["", "fit"]
    if tested:
        header += ["test", *(f"{each} test" for each in _baselines(result))]
    if spread:
        title += ", mean ± standard deviation of the seeds' own scores"
    return Table(title, header, rows)


def params_table(title: str, params: dict[str, Any]) -> Table:
    def shown(value: Any) -> str:
        if isinstance(value, list):
            listed = ", ".join(map(shown, value[:_MOST_LISTED]))
            return f"{listed}, ... ({len(value)} in all)" if len(value) > _MOST_LISTED else listed
        return str(value) if isinstance(value, str | int | dict) else number(value, 6)

    return Table(title, ["", ""], [[name, shown(value)] for name, value in params.items()], "ll")


def equation_table(title: str, equation: str) -> Table:
    legend = "x: the series as the base saw it; u: its accumulation; z: the background value of u"
    return Table(title, [""], [[line] for line in [*equation.split("; "), legend] if equation])


def checks_table(checks: dict[str, Any]) -> Table:
    least, most, lower, upper = (
        number(checks[f"level_ratio_{part}"]) for part in ("min", "max", "lower", "upper")
    )
    ratio = "passed" if checks["level_ratio_passed"] else "failed"
    grades = [
        f"{split} {grade}" for split in ("fit", "test") if (grade := checks.get(f"lewis_{split}"))
    ]
    rows = [
        ["Level-ratio test", ratio, f"ratios {least} to {most}; GM(1,1) suits {lower} to {upper}"],
        ["C", number(checks["C"]), "posterior variance ratio: good up to 0.35, poor above 0.65"],
        ["P", number(checks["P"]), "small-error probability: good from 0.95, poor below 0.70"],
        ["Lewis grade", ", ".join(grades) or "-", "MAPE up to 10 is high, 20 good, 50 reasonable"],
    ]
    return Table("Diagnostics of the training fit", ["", "", ""], rows, "lll")


def _grades(series: pd.DataFrame) -> list[Table]:
    rows = [
        [name.removeprefix(GRADE), number(series[name].median(), 3)]
        for name in series
        if name.startswith(GRADE)
    ]
    title = "Relational grades in the training data"
    if len(series) > 1:
        title += ", median over series"
    title += " (0.33 to 1; even unrelated series often score 0.6)"
    return [Table(title, ["driver", "grade"], rows)] if rows else []


def _baselines(result: Evaluation) -> list[str]:
    return [name for name in BASELINES if f"{name}_test_mae" in result.metrics]


def _ranking(result: Evaluation) -> str:
    return "fit_smape" if result.metrics["test_mae"] is None else "test_smape"


def _worst(result: Evaluation) -> Table:
    name = _ranking(result)
    rows = [
        [str(row["unique_id"]), str(row["points"]), metric(name, row[name])]
        + [metric(name, row.get(f"{each}_{name}")) for each in _baselines(result)]
        for row in result.per_series.loc[worst_rows(result)].to_dict("records")
    ]
    header = ["series", "points", name.replace("_smape", " sMAPE %"), *_baselines(result)]
    return Table("The worst series (all are in series.csv)", header, rows)


def _panel_checks(series: pd.DataFrame) -> Table:
    rows = [
        ["Level-ratio test", f"{series['level_ratio_passed'].sum():,} of {len(series):,} passed"],
        *([f"{name}, median", number(series[name].dropna().quantile())] for name in "CP"),
    ]
    for split in ("fit", "test"):
        counts = series[f"lewis_{split}"].value_counts().items()
        rows.append([f"Lewis grade, {split}", ", ".join(f"{n:,} {g}" for g, n in counts) or "-"])
    return Table("Diagnostics of the training fits", ["", ""], rows, "ll")

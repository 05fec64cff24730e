"""Whether expected errors, grades, advice and the intervals of sums hold up on later values.

    python benchmarks/verdicts.py [M1 Tourism:monthly file.csv ...]

Sets are named as in accuracy.py. Each run sees the histories alone, as `greylab FILE` would.
"""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from accuracy import as_frame, load_all, parse
from sets import Cases

import greylab
from greylab._experiment.results.verdict import GRADES
from greylab._numerics.metrics import score

ADVISED_AGAINST = ("gm", "dgm11", "drift", "naive")


def judged(cases: Cases, model: str) -> pd.DataFrame:
    """For each series: its grade, expected error and verdict, and its sMAPE later."""
    h = cases.futures.shape[1]
    result = greylab.evaluate(
        as_frame(cases, []), model=model, horizon=h, period=cases.period, jobs=1, progress=False
    )
    table = result.series.set_index("unique_id")
    forecast = result.forecast.query("split == 'future'")["yhat"].to_numpy().reshape(-1, h)
    later = score(cases.futures[table.index], forecast, np.ones(1), None)["smape"]
    return table[["grade", "expected_error", "verdict"]].assign(later=later)


def grades_row(table: pd.DataFrame) -> list[str]:
    by_grade = table.groupby("grade")["later"].agg(["mean", "size"])
    cells = [f"{table[name].mean():.1f}" for name in ("expected_error", "later")]
    for grade in GRADES:
        known = grade in by_grade.index
        cells.append("{:.1f} ({:.0f})".format(*by_grade.loc[grade]) if known else "-")
    return cells


def advice_row(model: str, sets: list[Cases], recommended: dict[str, pd.DataFrame]) -> list[str]:
    """Over the series on which the verdict says that this model was beaten."""
    tables = (judged(c, model).assign(auto=recommended[c.name]["later"]) for c in sets)
    beaten = pd.concat(tables).query("verdict == 'do not rely'")
    wins = 100 * (beaten["auto"] < beaten["later"]).mean()
    return [
        f"{len(beaten):,}",
        *(f"{beaten[k].mean():.1f}" for k in ("later", "auto")),
        f"{wins:.0f} %",
    ]


def sums_row(cases: Cases) -> list[str]:
    """The coverage of the 80 % interval of the sum over the year that follows."""
    period = cases.period
    if (short := period - cases.futures.shape[1]) > 0:  # the year then begins that much earlier
        futures = np.append([y[-short:] for y in cases.histories], cases.futures, axis=1)
        cases = replace(cases, histories=[y[:-short] for y in cases.histories], futures=futures)
    frame = as_frame(cases, [])
    ahead = frame["ds"] - frame.groupby("unique_id")["ds"].transform("size")
    frame["ds"] = pd.PeriodIndex.from_ordinals(30 * period + ahead, freq={4: "Q", 12: "M"}[period])
    sums = greylab.forecast(frame, period, "auto", level=80, rollup="year", progress=False)
    actual = cases.futures[sums["unique_id"], :period].sum(axis=1)
    return [f"{100 * ((sums['lo-80'] <= actual) & (actual <= sums['hi-80'])).mean():.0f}"]


def show(header: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main(sets: list[Cases]) -> None:
    tables = {cases.name: judged(cases, "auto") for cases in sets}
    together = tables | {"All": pd.concat(tables.values())}
    show(["sMAPE", "expected", "later", *GRADES], {k: grades_row(v) for k, v in together.items()})
    show(
        ["Model", "series", "its later sMAPE", "auto's", "auto wins"],
        {model: advice_row(model, sets, tables) for model in ADVISED_AGAINST},
    )
    whole_years = [cases for cases in sets if cases.period in (4, 12)]
    show(["A year's sum", "coverage at 80"], {c.name: sums_row(c) for c in whole_years})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(load_all(parse()))

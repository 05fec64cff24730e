"""What adding up does to the accuracy of each level: python benchmarks/totals.py FILE [MODEL]

The file is a long table with a time, the id columns from the widest to the finest, and a value.
Each level's error is given against that of forecasting its series alone, over several origins.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import greylab

STEPS, ORIGINS, APART = 4, 13, 2


def forecasts(frame: pd.DataFrame, end: object, model: str, totals: bool) -> pd.Series:
    time, *ids, value = frame
    known, columns = frame[frame[time] <= end], {"time": time, "id": ids, "value": value}
    result = greylab.forecast(known, STEPS, model, totals=totals, progress=False, **columns)
    return result.set_index(["unique_id", "ds"])["yhat"]


def main(path: str, model: str = "auto") -> None:
    parts = pd.read_csv(path)
    time, *ids, value = parts
    levels = {ids[-1]: parts}
    for depth in reversed(range(len(ids))):
        sums = parts.groupby([time, *ids[:depth]], as_index=False, sort=False)[value].sum()
        sums.insert(depth + 1, "total", "Total")
        levels[ids[depth - 1] if depth else "Total"] = sums
    actual = {
        level: frame.set_index([frame.iloc[:, 1:-1].agg("/".join, axis=1), time])[value]
        for level, frame in levels.items()
    }
    rows, widest_gap = [], 0.0
    for end in parts[time].unique()[-1 - STEPS :: -APART][:ORIGINS]:
        added = forecasts(parts, end, model, totals=True)
        for level, frame in levels.items():
            alone = forecasts(frame, end, model, totals=False)
            table = alone.to_frame().assign(y=actual[level], added=added, level=level)
            gap = table["added"].groupby("ds").sum() / added["Total"] - 1
            widest_gap = max(widest_gap, gap.abs().max())
            rows.append(table)
    print("| Level | Series | MAE | RMSE | sMAPE |\n|---|---:|---:|---:|---:|")
    for level, table in pd.concat(rows).groupby("level", sort=False):
        ratios = scores(table["y"], table["added"]) / scores(table["y"], table["yhat"])
        cells = [level, table.index.unique("unique_id").size, *(f"{r:.3f}" for r in ratios)]
        print(f"| {' | '.join(map(str, cells))} |")
    print(f"\nThe sum of a level differs from the total by {widest_gap:.0e} of it at most.")


def scores(actual: pd.Series, forecast: pd.Series) -> np.ndarray:
    misses = (actual - forecast).abs()
    relative = (misses / (actual.abs() + forecast.abs())).fillna(0)
    return np.array([misses.mean(), np.sqrt((misses**2).mean()), relative.mean()])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])

"""Labels, parameters, and the figures that a paper takes from a comparison."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ELECTRICITY, ENERGY, MODELS, long_frame

import greylab
from greylab._cli.main import main
from greylab._experiment.comparing.entries import entry_of_folder
from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._report.charts import methods, tuning
from greylab._report.comparison import side_by_side


def view_of(*folders):
    return side_by_side(Leaderboard(entry_of_folder(Path(folder)) for folder in folders))[0]


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"protocol": "rolling", "window": 8, "step": 2, "horizon": 2},
        {"protocol": "online", "period": 4},
        {"protocol": "rolling", "exclude": [2000, 2016, 2019], "period": 2},
        {"protocol": "rolling", "missing": "interpolate"},
    ],
    ids=str,
)
def test_the_baselines_curves_are_the_forecasts_that_were_scored(tmp_path, settings):
    frame = long_frame(a=ELECTRICITY).drop([19] if "missing" in settings else [])
    result = greylab.evaluate(frame, 5, **settings)
    view = view_of(result.save(tmp_path))
    assert view.baselines == ["naive", "drift", "snaive"][: 2 + ("period" in settings)]
    for name in view.baselines:
        error = view.first[f"{name} error %"].mean()
        assert error == pytest.approx(result.metrics[f"{name}_test_mape"])
    chart = methods.curves_chart(view.first, view.methods, view.baselines)
    assert [text.get_text() for text in chart.legends[0].texts] == [
        "gm11",
        *view.baselines,
        "actual",
    ]


def test_the_convergence_chart_has_every_seeds_curve(tmp_path):
    choices = {"corrector": "fln", "optimizer": {"name": "de", "generations": 6, "population": 8}}
    alone = [greylab.evaluate(ENERGY, 3, seed=seed, seeds=1, **choices) for seed in range(3)]
    curves = np.array([each.convergence["corrector"] for each in alone])
    view = view_of(greylab.evaluate(ENERGY, 3, seeds=3, **choices).save(tmp_path))
    (axes,) = tuning.convergence_chart(view.losses).axes
    np.testing.assert_allclose(axes.lines[0].get_ydata(), np.median(curves, axis=0))
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((curves.min(), curves.max()))
    greylab.evaluate(ENERGY, 3).save(tmp_path)
    assert not (tmp_path / "convergence.csv").exists()


@pytest.mark.slow
def test_one_swept_number_gives_a_line_for_each_family_and_two_a_heat_map(cli):
    def error(**base):
        return greylab.evaluate(ELECTRICITY, 4, base=base).metrics["test_mape"]

    assert cli("-m", "base.alpha=0.6,0.3,0.5", "base.anchor=false,true", "out=one").status == 0
    swept = sorted(view_of(*Path("one").glob("gm11*")).swept, key=lambda family: family[0])
    assert [name for name, _ in swept] == ["gm11", "gm11 [base.anchor=True]"]
    line = tuning.setting_chart(swept, "test_mape").axes[0].lines[1].get_xydata()
    np.testing.assert_allclose(line, [(a, error(alpha=a, anchor=True)) for a in (0.3, 0.5, 0.6)])

    assert cli("-m", "base.alpha=0.3,0.5", "base.window=4,6,8", "out=two").status == 0
    ((name, scores),) = view_of(*Path("two").glob("gm11*")).swept
    axes = tuning.heat_map(name, scores["mean"], "test_mape").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("base.window", "base.alpha")
    expected = [[error(alpha=alpha, window=size) for size in (4, 6, 8)] for alpha in (0.3, 0.5)]
    np.testing.assert_allclose(axes.collections[0].get_array(), expected)
    for stem in ("one/settings", "one/ranks", "two/settings"):
        assert {file.suffix for file in Path().glob(f"{stem}.*")} == {".pdf", ".svg", ".png"}

    assert cli("-m", "model=gm,dgm11", "out=two").status == 0
    assert not list(Path("two").glob("settings*"))


@pytest.mark.usefixtures("no_figures")
def test_the_parameters_are_those_of_each_method_and_series(cli):
    long_frame(a=ENERGY, b=ELECTRICITY).to_csv("two.csv", index=False)
    words = "-m", "model=gm,naive", "data.path=two.csv", "test=4", "view=parameters"
    rows = cli(*words, "format=json").json["parameters"]
    assert [row["unique_id"] for row in rows] == list("aabb")
    y = ELECTRICITY[:-4]
    slope, b = np.polyfit((y.cumsum() - y / 2)[1:], y[1:], 1)
    assert {row["method"]: (row["base.a"], row["base.b"]) for row in rows[2:]} == {
        "gm11": pytest.approx((-slope, b)),
        "naive": (None, None),
    }
    table = cli(*words, "series=b", "format=markdown").out
    assert table.count("###") == 1
    assert f"| gm11 | {-slope:#.6g} | {b:.6g} |" in table


@pytest.mark.slow
def test_a_label_names_the_run_everywhere_and_rows_link_to_reports(cli, capsys):
    from mlflow import MlflowClient

    name, data = "Ours, <b>50%", f"data.path={MODELS / 'seasonal_quarters.csv'}"
    assert main([data, "model=dgm11", f"label={name}", "out=ours"]) == 0
    assert main([data, "model=auto"]) == 0
    client = MlflowClient(f"sqlite:///{Path.cwd()}/mlruns/mlflow.db")
    names = {run.info.run_name for run in client.search_runs(["1"])}
    assert names == {f"{each} on seasonal_quarters.csv" for each in (name, "auto")}
    capsys.readouterr()
    assert main([data, "model=auto", "resume=true"]) == 0
    assert "finished before" in capsys.readouterr().err

    rows = cli("compare", "format=json", "out=page").json["leaderboard"]
    assert {row["method"] for row in rows if not row["baseline"]} == {name, "auto"}
    page = Path("page/leaderboard.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    links = re.findall('href="([^#"]+)">([^<]+)', page)
    assert len(links) == 2
    for address, method in links:
        assert f"<title>{method} on" in Path("page", address).read_text(encoding="utf-8")
    assert "Ours, &lt;b&gt;50%" in Path("page/curves.svg").read_text(encoding="utf-8")
    assert cli("config=ours", "format=json").json["name"] == name
    assert cli("config=ours", "model=gm", "format=json").json["name"] is None


@pytest.mark.parametrize("text", [" ", "x" * 101, "a\nb"])
def test_a_label_is_one_short_line(cli, text):
    result = cli("model=gm", f"label={text}")
    assert (result.status, "label= needs a name" in result.err) == (2, True)


def test_scattered_settings_are_drawn_as_dots():
    places = pd.MultiIndex.from_arrays([[0.1, 0.2, 0.3], [5, 4, 7]], names=["x", "y"])
    axes = tuning.heat_map("a", pd.Series([0.2, 0.9, -3], places), "test_r2").axes[0]
    assert axes.collections[0].get_offsets().tolist() == [[0.1, 5], [0.2, 4], [0.3, 7]]
    assert axes.lines[0].get_xydata().tolist() == [[0.2, 4]]

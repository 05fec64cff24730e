import csv
import json
import shlex
import shutil
from html import unescape
from pathlib import Path

import pandas as pd
import pytest
from support import CHINA, DATA, ELECTRICITY, ENERGY, INPUTS, ROOT, long_frame, needs_data

from greylab._data import ReadOptions
from greylab._data.datasets import load_built_in
from greylab._pipeline.conf import options, read_option
from greylab._pipeline.presets import preset

CLEAN = INPUTS / "clean.csv"


def future(result):
    return [row["yhat"] for row in result.json["forecast"] if row["split"] == "future"]


@pytest.mark.slow
def test_the_table_has_every_part(cli):
    result = cli("model=nn", "base=nngm", "corrector=gp", "out=run")
    assert result.status == 0
    for part in ("nngm+nngm+gp on china_electricity", "2002  test", "±", "17.34", "8.84", "base.a"):
        assert part in result.out
    assert "Level-ratio test" in result.out
    assert "Saved in run" in result.out
    names = {"forecast.csv", "series.csv", "metrics.json", "config.yaml", "report.html"}
    assert {file.name for file in Path("run").iterdir()} == names | {"convergence.csv"}


def test_json_csv_and_the_folder_agree(cli):
    words = ("data=china_energy", "horizon=2", "level=[80,95]", "out=run")
    result = cli(*words, "format=json").json
    assert result["format"] == 3
    assert result["components"] == {"base": "gm11", "residual": "gm11", "corrector": "none"}
    assert result["metrics"]["test_mape"] == pytest.approx(26.21, abs=0.005)
    assert result["metrics"] == json.loads(Path("run/metrics.json").read_text())["metrics"]
    assert result["forecast"][-1]["ds"] == 2009
    assert result["forecast"][-1]["y"] is None
    assert cli(*words, "format=csv").out == Path("run/forecast.csv").read_text()
    saved = pd.read_csv("run/forecast.csv")
    pd.testing.assert_frame_equal(saved, pd.DataFrame(result["forecast"]), check_dtype=False)


def test_a_role_wins_over_the_preset_in_any_order(cli):
    for words in (("corrector=markov-sign", "model=fnagm"), ("model=fnagm", "corrector=markov")):
        summary = cli(*words, "format=json").json
        assert summary["label"] == "gm11+signed+markov [base.window=4 base.shift=2.0]"


def test_the_built_in_data_is_the_published_data():
    for name, values in CHINA.items():
        entry = read_option("data", f"china_{name}")["dataset"]
        assert (
            load_built_in(name, entry, None, ReadOptions()).panel.values.tolist() == values.tolist()
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "series", "test_rows"),
    [("covid_za", 1, 5), ("damped_cosine", 1, 180), ("m1_yearly", 181, 181 * 6)],
)
def test_data_sets_bring_their_split(cli, name, series, test_rows):
    result = cli(f"data={name}", "format=json").json
    assert result["counts"]["series"] == series
    assert sum(row["split"] == "test" for row in result["forecast"]) == test_rows


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("model=nope", "Valid choices: agm11"),
        ("corrector=gpp", "Did you mean 'gp'"),
        ("data=中国", "china_energy"),
        ("base.alpah=0.4", "Did you mean 'alpha'"),
        ("base.alpha=4", "from 0 to 1"),
        ("horizn=3", "Did you mean 'horizon'"),
        ("+extra=1", "Unknown setting 'extra'"),
        ("exclude=2020", "Did you mean 'data.exclude'?"),
        ("alpha=0.4", "Did you mean 'base.alpha'?"),
        ("data.value=demand", "Name the file with data.path="),
        ("model=gm,nn", "Add -m"),
        ("data.pth=x", "data.path"),
        ("level=80,95", "level=[80,95]"),
        ("test=19", "test=18 or less"),
        ("horizon=99999999", "0 to 10000"),
        ("seeds=99999999", "1 to 10000"),
        ("format=xml", "table or csv or json"),
        ("protocol.window=4", "protocol=rolling"),
        ("engine.address=x", "engine=dask"),
        ("data.values=[1,2,3]", "at least 4"),
        ("data.path=absent.csv", "no file 'absent.csv'"),
        ("data=turkey_total", "data_dir="),
        ("config=absent.yaml", "Cannot read the config"),
        ("-m corrector=gp,nope", "Unknown corrector 'nope'"),
        ("-m corrector=gp,mlp corrector.lag=1", "Did you mean 'lags'"),
        ("--seeds=3", "no dashes"),
        ("lst", "neither a command"),
        ("compare", "no MLflow store"),
        ("ui prot=1", "Did you mean 'port'"),
        ("reproduce paper=x", "nn-residual"),
    ],
)
def test_bad_input_gets_status_2_and_one_line(cli, words, message):
    result = cli(*words.split())
    assert (result.status, result.out) == (2, "")
    (line,) = result.err.splitlines()
    assert message in line
    assert not [path for path in Path().rglob("*") if path.is_file()]


@pytest.mark.parametrize("file", sorted(INPUTS.glob("[!.]*.*")), ids=lambda file: file.name)
def test_sample_files(cli, file):
    result = cli(f"data.path={file}", "format=json")
    if file.name.startswith("refuse_"):
        assert (result.status, len(result.err.splitlines())) == (2, 1)
        assert "data." in result.err
    else:
        assert future(result) == pytest.approx([17554.57, 18961.59, 20481.38], abs=0.005)
        assert "22 values" in result.err


@pytest.mark.slow
def test_a_columns_name_changes_no_random_draw(cli):
    files = (CLEAN, INPUTS / "yearbook_gbk.csv")
    first, second = (cli(f"data.path={f}", "model=gp-gm", "seeds=2", "format=json") for f in files)
    assert future(first) == future(second)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["用电量 (2024), a=b", "2024", "it's [x] ${y} \\${z} #1~"])
def test_any_text_names_a_file_a_column_and_a_folder(cli, name):
    pd.DataFrame({"year": range(2000, 2018), name: ENERGY, "other": 1}).to_csv(
        f"{name}.csv", index=False
    )
    result = cli(f"data.path={name}.csv", f"data.value={name}", f"out={name}", "format=json")
    assert result.json["forecast"][0]["unique_id"] == name
    assert (
        cli(f"config={name}/config.yaml", "format=json").json["forecast"] == result.json["forecast"]
    )
    shown = Path(name, "report.html").read_text().split("<pre>")[1].split("</pre>")[0]
    assert cli(*shlex.split(unescape(shown))[1:]).json["forecast"] == result.json["forecast"]


def test_a_series_name_stays_text(cli):
    names = ["<script>alert(1)</script>", "=1+1", "\x1b[31mred", "$\\frac{$", '用,"电"']
    long_frame(**dict.fromkeys(names, ENERGY)).to_parquet("names.parquet")
    result = cli("data.path=names.parquet", "out=run")
    assert result.status == 0
    assert "\x1b" not in result.out + result.err
    page = Path("run/report.html").read_text()
    assert "<script" not in page
    assert page.count("&lt;script&gt;alert(1)") > 2
    assert "$\\frac{$: forecast to" in page
    for file in ("forecast.csv", "series.csv"):
        with Path("run", file).open(encoding="utf-8-sig", newline="") as stream:
            written = {row["unique_id"] for row in csv.DictReader(stream)}
        assert written == {*names, "'=1+1"} - {"=1+1"}


def test_a_bad_series_is_listed_and_the_others_finish(cli):
    long_frame(good=ENERGY, short=[1, 2], other=ELECTRICITY).to_csv("many.csv", index=False)
    result = cli("data.path=many.csv", "format=json")
    assert result.status == 1
    assert "Series 'short' failed" in result.err
    assert [row["unique_id"] for row in result.json["series"]] == ["good", "other"]


@pytest.mark.slow
@needs_data
def test_primary_energy_needs_no_settings(cli):
    result = cli(f"data.path={DATA / 'primary_energy.csv'}", "format=json")
    assert (result.status, result.json["counts"]["series"]) == (0, 218)


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("data.values=[1,1,1,1,100]", "in-doubt"),
        ("data=china_energy", "missed-test"),
        ("data=china_electricity", "passed"),
        ("test=0", "untested"),
    ],
)
def test_the_verdict(cli, words, code):
    summary = cli(words, "format=json").json
    (verdict,) = (each for each in summary["findings"] if each["severity"] == "verdict")
    assert verdict["code"] == code
    assert summary["verdict"] == f"{verdict['message']} {verdict['remedy']['text']}"


def test_the_input_is_never_overwritten(cli):
    shutil.copy(CLEAN, "forecast.csv")
    assert cli("data.path=forecast.csv", "out=.").status == 2
    assert Path("forecast.csv").read_bytes() == CLEAN.read_bytes()


def test_a_failed_write_leaves_the_old_results_whole(cli, monkeypatch):
    def full_disk(*_, **__):
        raise OSError("No space left on device")

    cli("out=run")
    before = {file.name: file.read_bytes() for file in Path("run").iterdir()}
    monkeypatch.setattr("greylab._report.outputs.save_csv", full_disk)
    assert cli("data=china_energy", "out=run").status == 1
    assert {file.name: file.read_bytes() for file in Path("run").iterdir()} == before


@pytest.mark.slow
def test_a_saved_config_repeats_the_run_and_can_be_varied(cli):
    words = "model=nn corrector=fln corrector.optimizer.generations=9 corrector.time_range=[0,2]"
    cli(*words.split(), "protocol=rolling", "protocol.window=9", "seed=3", "seeds=2", "out=first")
    cli("config=first/config.yaml", "out=second")
    cli("--config-path=first", "--config-name=config", "out=third")
    for name in ("forecast.csv", "config.yaml"):
        assert len({Path(run, name).read_text() for run in ("first", "second", "third")}) == 1
    assert cli("config=first", "corrector=last", "format=json").json["label"] == "nngm+nngm+last"


def test_a_saved_config_notices_changed_data(cli):
    shutil.copy(CLEAN, "data.csv")
    cli("data.path=data.csv", "out=run")
    Path("data.csv").write_text(CLEAN.read_text().replace("3096", "3000"))
    assert "The data differs" in cli("config=run").err


@pytest.mark.parametrize("sample", ["format_1", "format_2", "format_3"])
def test_each_format_still_opens(cli, sample):
    from greylab._experiment.comparing.entries import entry_of_folder

    folder = ROOT / "tests" / sample
    stored = entry_of_folder(folder)
    again = cli(f"config={folder}", "format=json").json
    assert (again["data"]["digest"], again["label"]) == (stored.digest, stored.method)
    assert again["by_seed"]["test_mape"] == pytest.approx(stored.by_seed("test_mape"))
    assert stored.by_series()["test_mape"][0] == pytest.approx(again["metrics"]["test_mape"])


def test_a_later_format_is_refused(cli):
    Path("later.yaml").write_text("format_version: 99")
    assert "Upgrade greylab" in cli("config=later.yaml").err


def test_every_preset_selects_options_only():
    for name in options("model"):
        assert list(read_option("model", name)) == ["defaults"]
        assert set(preset(name)) == {"base", "residual", "corrector"}


@pytest.mark.slow
def test_reproduce_runs_every_case(cli):
    result = cli("reproduce", "seeds=1", "jobs=1", "format=json")
    cases = {(row["experiment"], row["metric"]): row for row in result.json["cases"]}
    assert result.status == 0
    ran = {row["experiment"] for row in result.json["cases"] + result.json["switching"]}
    left_out = set(options("experiment")) - ran
    assert all(read_option("experiment", name)["case"]["superseded"] for name in left_out)
    assert result.json["counts"]["printed"] == 72
    for name, verdict in {
        "nn-residual-energy-gm": "reproduced",
        "nn-residual-energy-nn-mlp-gm": "not reproduced",
        "nonadditive-fln-electricity-trig-stated": "not reproduced",
        "nonadditive-fln-electricity-trig-closest": "under a reading",
        "nn-residual-taiwan-gm": "skipped",
    }.items():
        assert cases[name, "test_mape"]["verdict"] == verdict
    for key, expected, margin in [
        (("nn-residual-energy-nn-mlp-gm-closest", "fit_mape"), 4.18, 0.05),
        (("nn-residual-energy-nn-mlp-gm-closest", "test_mape"), 13.6, 0.7),
        (("nonadditive-fln-energy-markov-gm-closest", "test_mape"), 23.33, 0.005),
        (("nonadditive-fln-electricity-flngm-closest", "test_mape"), 1.61, 0.02),
        (("fnagm-enagm-mackey-glass-persist", "test_mae"), 3.61e-3, 5e-6),
    ]:
        assert cases[key]["median"] == pytest.approx(expected, abs=margin)
    assert "data.gov.tw" in result.err
    alone = cli("experiment=nn-residual-energy-nn", "seeds=1", "format=json").json
    assert alone["metrics"]["test_mape"] == cases["nn-residual-energy-nn", "test_mape"]["mean"]


@pytest.mark.slow
def test_every_base_is_a_model(cli):
    from greylab._cli.composition import composer, register_components
    from greylab._pipeline.registry import registry

    register_components()
    with composer() as compose:
        for name in registry().components["base"]:
            assert compose([f"model={name}"]) == compose([f"base={name}"])
    assert cli("model=nngm", "corrector=last", "format=json").json["label"] == "nngm+gm11+last"

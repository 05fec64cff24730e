"""The grey catalogue against published figures and other libraries' output."""

import json

import numpy as np
import pytest
from support import DATA, REFERENCE, mape, needs_data

from greylab import Forecaster
from greylab._numerics.diagnostics import relational_grades

LIBRARIES = DATA / "library_examples.json"
PUBLISHED = json.loads((REFERENCE / "more_examples.json").read_text())
EXAMPLES = PUBLISHED + (json.loads(LIBRARIES.read_text()) if LIBRARIES.exists() else [])
BASES = {
    "GM(1,N)": {"name": "gm1n"},
    "GM(1,N), coefficients": {"name": "gm1n"},
    "GM(0,N), coefficients": {"name": "gm0n", "target": "background"},
    "GMC(1,n), trapezoid": {"name": "gmc1n"},
    "GMC(1,n), midpoint": {"name": "gmc1n", "rule": "midpoint"},
    "DGM(1,N)": {"name": "dgm1n"},
    "DGM(1,N), Wei and Xie form": {"name": "dgm1n", "sampling": "mean", "start": "observed"},
    "OGM(1,N)": {"name": "ogm1n"},
    "SGM(1,1)": {"name": "sgm11"},
    "DGGM(1,1)": {"name": "dggm11"},
    "DGSM(1,1)": {"name": "dgsm11"},
    "Discrete grey Fourier model": {"name": "dgsm11", "harmonics": 2, "start": "observed"},
}
# The sources' names for parameters, where they are not ours.
RENAMED = {"Discrete grey Fourier model": {"k": "b"}}


def of(models):
    chosen = [example for example in EXAMPLES if example["model"] in models]
    return pytest.mark.parametrize("example", chosen, ids=[each["model"] for each in chosen])


@of(BASES)
def test_a_base_gives_the_printed_numbers(example):
    name, tolerance = example["model"], example["tolerance"]
    drivers = example["drivers"] and {str(i + 1): x for i, x in enumerate(example["drivers"])}
    model = Forecaster(base=BASES[name], period=example["settings"].get("period"))
    model.fit(example["y"], drivers)
    if fitted := example["fitted"]:
        np.testing.assert_allclose(model.fitted_[: len(fitted)], fitted, rtol=0, atol=tolerance)
    if ahead := example["forecast"]:
        np.testing.assert_allclose(model.predict(len(ahead)), ahead, rtol=0, atol=tolerance)
    ours = {key.removeprefix("base.").replace("b_", "b"): v for key, v in model.params_.items()}
    for key, printed in example["params"].items():
        value = ours[RENAMED.get(name, {}).get(key, key)]
        value = abs(value) if "absolute" in example["params_from"] else value
        assert value == pytest.approx(printed, rel=1e-6), key


@of([f"Deng relational grade{kind}" for kind in ("", ", initial scaling", ", mean scaling")])
def test_relational_grades(example):
    table, scaling = np.array([example["y"], *example["drivers"]]), example["settings"]["scaling"]
    scales = {"none": 1, "initial": table[:, :1], "mean": table.mean(axis=1, keepdims=True)}
    scaled, printed = table / scales[scaling], list(example["params"].values())
    np.testing.assert_allclose(relational_grades(scaled[0], scaled[1:]), printed, atol=1e-7)
    if scaling == "mean":
        shown = Forecaster("auto").fit(table[0], table[1:].T).diagnostics_["relational_grades"]
        np.testing.assert_allclose(list(shown.values()), printed)


@needs_data
def test_the_benchmark_errors():
    names = {"SGM(1,1)": "sgm11", "DGGM(1,1)": "dggm11", "DGSM(1,1)": "dgsm11"}
    names |= {
        "seasonal naive": "snaive",
        "GM(1,N)": "gm1n",
        "DGM(1,N)": "dgm1n",
        "OGM(1,N)": "ogm1n",
    }
    checked = 0
    for case in json.loads((DATA / "grey_benchmarks.json").read_text()):
        y, n = np.array(case["y"]), case["train"]
        X = None if case["period"] else np.array(case["drivers"]).T
        for name in names.keys() & case["recomputed_test_mape"].keys():
            model = Forecaster(names[name], period=case["period"]).fit(y[:n], X)
            error = mape(y[n:], model.predict(len(y) - n))
            assert error == pytest.approx(case["recomputed_test_mape"][name], abs=0.006), name
            checked += 1
    assert checked >= 22

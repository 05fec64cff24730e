"""The grey catalogue against published figures and other libraries' output."""

import json

import numpy as np
import pandas as pd
import pytest
from support import DATA, REFERENCE, mape, needs_data

from greylab import Forecaster, relational_grades
from greylab._numerics.buffers import buffered

FILES = {"published": REFERENCE / "more_examples.json", "library": DATA / "library_examples.json"}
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
    "NDGM(1,1)": {"name": "ndgm11"},
    **{
        f"NDGM(1,1), fractional {kind}": {"name": "ndgm11"}
        for kind in ("order 0.5", "order 0.01", "accumulation")
    },
    "NGM(1,1,k)": {"name": "ngm11", "constant": False},
    "NGM(1,1,k,c)": {"name": "ngm11"},
    "Grey polynomial, degree 1": {"name": "gpm11", "degree": 1},
    "Grey polynomial, degree 2": {"name": "gpm11", "degree": 2},
    "Grey cubic, implicit (VSSGM)": {
        "name": "general",
        "scheme": "implicit",
        "terms": ["k^3", "k^2", "k", 1],
    },
    "GM(1,1,t^p)": {"name": "tpgm11", "power": 1.5},
    **{
        f"GM(1,1), {kind} accumulation": {"name": "gm11"}
        for kind in ("new-information", "conformable", "hausdorff")
    },
    "DGM(1,1), new-information accumulation": {"name": "dgm11"},
    "GM(2,1)": {"name": "gm21"},
    "DGM(2,1)": {"name": "dgm21"},
    "Verhulst on the raw series": {"name": "logistic"},
    "Non-equidistant GM(1,1)": {"name": "negm11"},
    "Grey-Markov, 8 states": {"name": "gm11"},
    "Discrete grey Fourier model": {"name": "dgsm11", "harmonics": 2, "start": "observed"},
}
# The sources' names for parameters, where they are not ours.
RENAMED = {"Discrete grey Fourier model": {"k": "b"}}
RENAMED["DGM(1,1), new-information accumulation"] = {"phi": "beta1", "c": "beta2"}
LEFT_OUT = ("MGM(1,m)", "Interval")  # they need several outputs at once
BUFFERS = {"AWBO": "awbo", "Variable-weight buffer": 0.6}
GRADES = [f"Deng relational grade{kind}" for kind in ("", ", initial scaling", ", mean scaling")]
IN_BOTH_FILES = {"GM(1,N)", "SGM(1,1)", "NDGM(1,1)"}


def examples(source):
    return {each["model"]: each for each in json.loads(FILES[source].read_text())}


# The libraries' cases are known without their file, so that each is seen to be skipped.
NAMES = {"published": set(examples("published"))}
NAMES["library"] = {*BASES, *BUFFERS, *GRADES} - NAMES["published"] | IN_BOTH_FILES


@pytest.fixture
def example(request):
    source, name = request.param
    return examples(source)[name]


def of(models):
    cases = [
        pytest.param((source, name), id=f"{source}-{name}", marks=marks)
        for source, marks in (("published", ()), ("library", needs_data))
        for name in models
        if name in NAMES[source]
    ]
    return pytest.mark.parametrize("example", cases, indirect=True)


@of(BASES)
def test_a_base_gives_the_printed_numbers(example):
    name, tolerance = example["model"], example["tolerance"]
    drivers = example["drivers"] and {str(i + 1): x for i, x in enumerate(example["drivers"])}
    settings, y = example["settings"], example["y"]
    base = BASES[name] | {
        key: settings[key] for key in ("accumulation", "order") if key in settings
    }
    corrector = (
        {"name": "markov-states", "edges": settings["edges"]} if "edges" in settings else None
    )
    times = settings.get("times")
    model = Forecaster(
        base=base, corrector=corrector, period=settings.get("period"), uneven=bool(times)
    )
    model.fit(pd.Series(y, times[: len(y)]) if times else y, drivers)
    if fitted := example["fitted"]:
        np.testing.assert_allclose(model.fitted_[: len(fitted)], fitted, rtol=0, atol=tolerance)
    if ahead := example["forecast"]:
        np.testing.assert_allclose(
            model.predict(len(ahead), times=times and times[len(y) :]),
            ahead,
            rtol=0,
            atol=tolerance,
        )
    ours = {key.removeprefix("base.").replace("b_", "b"): v for key, v in model.params_.items()}
    for key, printed in example["params"].items():
        value = ours[RENAMED.get(name, {}).get(key, key)]
        value = abs(value) if "absolute" in example["params_from"] else value
        assert value == pytest.approx(printed, rel=1e-6), key


@of(GRADES)
def test_relational_grades(example):
    table, scaling = np.array([example["y"], *example["drivers"]]), example["settings"]["scaling"]
    printed = list(example["params"].values())
    grades = relational_grades(pd.DataFrame(table.T).assign(year=2000), 0, scaling=scaling)
    np.testing.assert_allclose(grades.sort_index(), printed, atol=1e-7)
    assert grades.is_monotonic_decreasing
    if scaling == "mean":
        shown = Forecaster("auto").fit(table[0], table[1:].T).diagnostics_["relational_grades"]
        np.testing.assert_allclose(list(shown.values()), printed)


@of(BUFFERS)
def test_buffers(example):
    values = buffered(np.array(example["y"]), BUFFERS[example["model"]], 1)
    np.testing.assert_allclose(values, example["fitted"], rtol=0, atol=example["tolerance"])


@pytest.mark.parametrize("source", ["published", pytest.param("library", marks=needs_data)])
def test_no_example_is_passed_over(source):
    stored = [each["model"] for each in json.loads(FILES[source].read_text())]
    tested = NAMES[source] & {*BASES, *BUFFERS, *GRADES}
    assert sorted(name for name in stored if not name.startswith(LEFT_OUT)) == sorted(tested)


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

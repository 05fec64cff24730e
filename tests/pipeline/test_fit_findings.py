"""What a fit has to say, as findings with codes."""

import pickle
from dataclasses import dataclass, replace

import pandas as pd
import pytest

import greylab
from greylab import Forecaster, ForecastWarning, InputError
from greylab.plugin import Base, Finding, Remedy, fit_naive

OWN = Finding("own", "warning", "Doubtful.", Remedy("Try {}.", {"base.window": 6}))


@dataclass(frozen=True, kw_only=True)
class Talker(Base):
    stochastic = False
    batched = True

    def fit(self, y, rng):
        falls = y[..., -1] < y[..., 0]
        return replace(fit_naive(y), notes=("Hello.",), warnings={"Hm.": falls, OWN: falls})


def codes(model):
    return [finding.code for finding in model.findings_]


def test_a_plugins_sentences_get_generic_codes_beside_its_own():
    model = Forecaster(base=Talker()).fit([9, 8, 6, 5])
    assert codes(model) == ["plugin-note", "plugin-warning", "own"]
    assert model.notes_ == ["Hello."]
    with pytest.warns(ForecastWarning) as caught:
        model.predict(1)
    assert [str(each.message) for each in caught] == ["Hm.", "Doubtful. Try base={'window': 6}."]
    assert {each.filename for each in caught} == {__file__}
    assert codes(model.fit([5, 6, 8, 9])) == ["plugin-note"]


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
def test_a_plugins_warning_names_its_series_in_a_panel():
    panel = pd.DataFrame(
        {"unique_id": [*"aaaabbbb"], "ds": [1, 2, 3, 4] * 2, "y": [1, 2, 3, 5, 9, 8, 6, 5]}
    )
    found = greylab.evaluate(panel, test=0, base=Talker()).findings
    assert {f.code: f.series for f in found if f.severity == "warning"} == {
        "plugin-warning": ("b",),
        "own": ("b",),
    }


def test_findings_hold_the_latest_forecasts_warnings_until_the_next_fit():
    model = Forecaster().fit([-1, -2, -4, -8, -16])
    with pytest.warns(ForecastWarning, match="Explosive"):
        model.predict(5)
    assert codes(model) == ["mirrored", "explosive-growth"]
    assert model.findings_[1].remedy.settings == {"base.damping": 0.8}
    assert codes(pickle.loads(pickle.dumps(model))) == codes(model.update(-30)) == ["mirrored"]


@pytest.mark.parametrize(("name", "advised"), [("gm", True), ("auto", False)])
def test_no_warning_advises_the_model_in_use(name, advised):
    model = Forecaster(name).fit([1, 2, 3, 4])
    with pytest.warns(ForecastWarning) as caught:
        model.predict(500)
    assert "explosive-growth" in codes(model)
    assert any("model='auto'" in str(each.message) for each in caught) == advised


def test_uneven_dates_are_a_finding():
    dates = pd.to_datetime(["2020-01-01", "2020-01-03", "2020-01-10", "2020-03-01"])
    with pytest.warns(ForecastWarning, match="not evenly spaced") as caught:
        model = Forecaster().fit(pd.Series([1.0, 2, 3, 4], dates))
    assert codes(model) == ["uneven-dates"]
    assert caught[0].filename == __file__


def test_a_refusal_spells_its_remedy_for_python():
    with pytest.raises(InputError, match="as in period=4, or"):
        Forecaster("snaive").fit([1, 2, 3, 4])

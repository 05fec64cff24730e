"""Hydra's Optuna sweeper gets each job's score."""

import pytest
from support import ELECTRICITY

from greylab import evaluate

optuna = pytest.importorskip("optuna")
pytest.importorskip("hydra_plugins.hydra_optuna_sweeper")

pytestmark = pytest.mark.usefixtures("no_figures")
SEARCH = ("-m", "hydra/sweeper=optuna", "hydra.sweeper.sampler.seed=0", "format=json")


@pytest.fixture
def studies(monkeypatch):
    made, create = [], optuna.create_study

    def kept(**settings):
        made.append(create(**settings))
        return made[-1]

    monkeypatch.setattr(optuna, "create_study", kept)
    return made


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "error"),
    [
        ((), lambda scores: scores["test_mape"]),
        (("metric=fit_r2,test_mae",), lambda scores: 1 - scores["fit_r2"]),
    ],
)
def test_each_trial_gets_its_jobs_score_and_the_best_leads(cli, studies, words, error):
    space = "base.alpha=interval(0,1)", "base.window=int(interval(4,9))"
    run = cli(*SEARCH, "hydra.sweeper.n_trials=3", *space, *words)
    assert run.status == 0, run.err
    assert "3 of 3 jobs done" in run.err
    assert "uses the test points, which flatters it. select.base.window=[4,6,9]" in run.err
    (study,) = studies
    assert len({trial.value for trial in study.trials}) == 3
    for trial in study.trials:
        base = {key.rpartition(".")[2]: value for key, value in trial.params.items()}
        assert trial.value == pytest.approx(error(evaluate(ELECTRICITY, 4, base=base).metrics))
    first = next(row for row in run.json["leaderboard"] if "alpha" in row["method"])
    assert str(study.best_params["++base.alpha"]) in first["method"]


@pytest.mark.slow
def test_a_failed_job_is_a_failed_trial_and_the_search_goes_on(cli, studies):
    run = cli(*SEARCH[:3], "hydra.sweeper.n_trials=6", "base.window=2,5")
    states = [(trial.params["++base.window"], trial.state.name) for trial in studies[0].trials]
    assert (run.status, len(states), set(states)) == (1, 6, {(2, "FAIL"), (5, "COMPLETE")})
    assert f"{states.count((5, 'COMPLETE'))} of 6 jobs done" in run.err


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("hydra.sweeper.direction=maximize", "less is better"),
        ("hydra.sweeper.n_trials=0", "n_trials must be"),
        ("hydra.sweeper.n_trails=5", "no setting hydra.sweeper.n_trails"),
    ],
)
def test_a_search_that_cannot_work_is_refused(cli, word, message):
    run = cli(*SEARCH, "base.alpha=interval(0,1)", word)
    assert (run.status, message in run.err) == (2, True), run.err

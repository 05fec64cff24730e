"""The text of --help."""

from greylab._experiment.keys import DATA_SETTINGS, PLAN_SETTINGS, Settings

_HELP = """\
greylab: grey forecasting for short series

Usage
  greylab FILE [key=value ...]   the best forecast of every series in a file, with intervals, a
                                 workbook and figures; the same as: greylab forecast FILE
  greylab read FILE [data.key=]  the series in a file, and the cells that they come from; fits
                                 nothing. format=csv gives them as a long table
  greylab [key=value ...]        forecast, score, save a report and log to MLflow
  greylab -m key=a,b ...         sweep over every combination, ending with a leaderboard
  greylab list [base ...]        components and their settings, presets, data sets, experiments
  greylab compare [key=value]    the leaderboard of tracked runs
      experiment=  sweep=ID|last  metric=a,b  view=leaderboard|forecasts|parameters  series=  out=
      format=table|csv|json|markdown|latex|html|xlsx     (a sweep takes all from metric= on)
  greylab ui [key=value]         the MLflow UI
      experiment=  port=  browser=false       (compare and ui also take tracking.uri=)
  greylab reproduce [key=value]  the papers' figures beside ours
      data_dir=  paper=  seeds=  jobs=  format=table|csv|json|markdown|latex

Examples
  greylab model=nn base=nngm corrector=gp
  greylab "demand (2024).xlsx" horizon=5
  greylab "data.values=[31,33,36,40,43,48]" base.alpha=0.4
  greylab -m model=gm,nn corrector=mlp,gp,markov data=china_energy,china_electricity seeds=30

Model
  model=gm             auto, any other base, or a preset: gm, nn, flngm, pemea-bp, fnagm, ...
  base= residual= corrector=    one role of the preset; settings as base.window=4
  optimizer=           sgd, lm, ga, de, pso, ... for all that is trained; base.optimizer= for one
  select.base.window=[4,6,8]    choose inside the training data; also select.model=[gm,auto]

Data
  data=NAME            a built-in data set, with its paper's split
  data.path=FILE       your own CSV, TSV, text, xlsx, xls, ods or Parquet file
  data.values=[..]     your own numbers
{data}
  data.future_drivers=given   or forecast: whether a test may use the drivers' actual values

Evaluation
  protocol=holdout     or rolling (protocol.window=, protocol.step=) or online
{plan}

Running
  out=FOLDER           for forecast.csv, series.csv, metrics.json, config.yaml and report.html
  label=Ours           the method's name in tables, figures and MLflow
  handout=true         also forecast.xlsx, and figures for the first 50 series
  format=table         or csv, json, markdown or latex, on standard output
  tracking=mlflow      or none; tracking.uri=, tracking.experiment=
  jobs=N engine=local  workers; engine=dask starts a cluster or joins engine.address=
  resume=true          skip jobs that have finished before
  config=FILE          repeat a run from its config.yaml

Exit status: 0 done; 1 some series, seed or job failed; 2 the input is at fault."""


def help_text() -> str:
    return _HELP.format(data=_lines(DATA_SETTINGS, "data."), plan=_lines(PLAN_SETTINGS))


def _lines(settings: Settings, prefix: str = "") -> str:
    lines = []
    for key, each in settings.items():
        typed = f"{prefix}{key}={each.default or ''}"
        lines.append(f"  {typed:<20} {each.metadata['help']}")
    return "\n".join(lines)

"""The text of --help."""

HELP = """\
greylab: grey forecasting for short series

Usage
  greylab FILE [key=value ...]   the best forecast of every series in a file, with intervals, a
                                 workbook and figures; the same as: greylab forecast FILE
  greylab [key=value ...]        forecast, score, save a report and log to MLflow
  greylab -m key=a,b ...         sweep over every combination, ending with a leaderboard
  greylab list [base ...]        components and their settings, presets, data sets, experiments
  greylab compare [key=value]    the leaderboard of tracked runs
      experiment=  sweep=ID|last  metric=a,b  view=leaderboard|forecasts  series=  out=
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
  optimizer=           sgd, lm, ga, pemea or de for all that is trained; base.optimizer= for one
  select.base.window=[4,6,8]    choose inside the training data; also select.model=[gm,auto]

Data
  data=china_electricity   a built-in data set, with its paper's split
  data.path=FILE       your own CSV, TSV, text, xlsx, xls, ods or Parquet file
  data.values=[..]     your own numbers
  data.value= data.time= data.id= data.sheet=    name columns where they cannot be told
  data.value=all       every column of values; data.id=[a,b] names a series by several columns
  data.series=[a,b] data.start=2000 data.end=2020    keep only these series, or this span
  data.frequency=year  or quarter or month: the rows to take where a file mixes them
  data.missing=interpolate   fill gaps; also data.encoding= .separator= .decimal= .dayfirst=
  data.period=4        points in a seasonal cycle (by default from the times); see base.seasonal=
  data.drivers=[a,b]   columns that drive the value; closing rows with no value are the future
  data.uneven=true     keep uneven times, for model=negm11; data.future_times=[110,130]
  data.future_drivers=given   or forecast: whether a test may use the drivers' actual values

Evaluation
  protocol=holdout     or rolling (protocol.window=, protocol.step=) or online
  test=N               points held out (own data: a fifth; 0 skips the test)
  horizon=N            steps past the end, after a refit on all the data (own data: 3)
  level=[80,95]        prediction intervals, in per cent
  seed=0 seeds=10      the first seed, and how many

Running
  out=FOLDER           for forecast.csv, series.csv, metrics.json, config.yaml and report.html
  handout=true         also forecast.xlsx, and figures for the first 50 series
  format=table         or csv, json, markdown or latex, on standard output
  tracking=mlflow      or none; tracking.uri=, tracking.experiment=
  jobs=N engine=local  workers; engine=dask starts a cluster or joins engine.address=
  resume=true          skip jobs that have finished before
  config=FILE          repeat a run from its config.yaml

Exit status: 0 done; 1 some series, seed or job failed; 2 the input is at fault."""

format_version: 1
base:
  name: gm11
  window: null
  shift: null
  anchor: false
  damping: 1.0
  optimizer: null
  alpha: 0.5
residual:
  name: gm11
  offset: 0
corrector:
  name: markov
protocol:
  name: rolling
  window: 8
  step: 1
test: null
horizon: 3
level: []
seed: 0
seeds: 10
optimizer:
  name: default
data:
  missing: refuse
  path: seasonal_quarters.csv
data_dir: null
tracking:
  uri: null
  experiment: null
  name: mlflow
recorded:
  data_digest: c1c57d76ba17db13
  versions:
    greylab: 0.1.0
    numpy: 2.4.6
    scipy: 1.17.1
    numba: 0.68.1
    pandas: 2.3.3
    scikit-learn: 1.9.1
    statsforecast: 2.1.1

format_version: 2
base:
  name: gm11
  window: null
  shift: null
  anchor: false
  damping: 1.0
  seasonal: none
  buffer: none
  optimizer: null
  accumulation: sum
  order: fit
  alpha: 0.5
residual:
  name: gm11
  offset: 0
corrector:
  name: none
select:
  model:
  - gm
  - auto
protocol:
  name: holdout
test: null
horizon: 3
level:
- 80.0
seed: 0
seeds: 10
optimizer:
  name: default
data:
  value: sales
  missing: refuse
  end: 2019Q4
  uneven: false
  future_drivers: given
  path: sales.csv
data_dir: null
handout: false
tracking:
  uri: null
  experiment: null
  name: mlflow
recorded:
  data_digest: 6aee1b1b3dc149e2
  versions:
    greylab: 0.2.0
    numpy: 2.4.6
    scipy: 1.17.1
    numba: 0.68.1
    pandas: 2.3.3
    scikit-learn: 1.9.1
    statsforecast: 2.1.1

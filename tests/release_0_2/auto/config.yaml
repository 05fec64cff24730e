format_version: 2
base:
  name: auto
  window: null
  shift: null
  anchor: false
  damping: 1.0
  seasonal: test
  buffer: none
  grey: true
residual:
  name: gm11
  offset: 0
corrector:
  name: none
protocol:
  name: holdout
test: null
horizon: 3
level:
- 80.0
- 95.0
seed: 0
seeds: 10
optimizer:
  name: default
data:
  value: sales
  drivers: price
  missing: refuse
  uneven: false
  future_drivers: given
  path: sales.csv
data_dir: null
handout: true
tracking:
  uri: null
  experiment: null
  name: mlflow
recorded:
  data_digest: 18ca2175494fcf2a
  versions:
    greylab: 0.2.0
    numpy: 2.4.6
    scipy: 1.17.1
    numba: 0.68.1
    pandas: 2.3.3
    scikit-learn: 1.9.1
    statsforecast: 2.1.1

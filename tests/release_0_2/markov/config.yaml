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
  name: markov
  count: departures
protocol:
  name: rolling
  window: 8
  step: 1
test: 4
horizon: 0
level: []
seed: 0
seeds: 10
optimizer:
  name: default
data:
  name: china_energy
  future_drivers: given
data_dir: null
handout: false
tracking:
  uri: null
  experiment: null
  name: mlflow
recorded:
  data_digest: cd1e6995375409b6
  versions:
    greylab: 0.2.0
    numpy: 2.4.6
    scipy: 1.17.1
    numba: 0.68.1
    pandas: 2.3.3
    scikit-learn: 1.9.1
    statsforecast: 2.1.1

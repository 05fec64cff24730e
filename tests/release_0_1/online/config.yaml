format_version: 1
base:
  name: gm11
  window: 4
  shift: 2.0
  anchor: false
  damping: 1.0
  optimizer: null
  alpha: 0.5
residual:
  name: signed
corrector:
  name: fnagm
  lags: 1
  memory: 1
  hidden: 2
  mu: 0.001
  beta: 10.0
  switching_time: 12
protocol:
  name: online
test: 4
horizon: 0
level: []
seed: 0
seeds: 2
optimizer:
  name: default
data:
  name: china_energy
data_dir: null
tracking:
  uri: null
  experiment: null
  name: mlflow
recorded:
  data_digest: cd1e6995375409b6
  versions:
    greylab: 0.1.0
    numpy: 2.4.6
    scipy: 1.17.1
    numba: 0.68.1
    pandas: 2.3.3
    scikit-learn: 1.9.1
    statsforecast: 2.1.1

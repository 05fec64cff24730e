format_version: 3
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
  - gm1n
protocol:
  name: holdout
test: 3
horizon: 3
level:
- 80.0
seed: 0
seeds: 10
optimizer:
  name: default
data:
  name: invented_demand
  period: 2
  future_drivers: given
data_dir: null
handout: false
tracking:
  uri: null
  experiment: null
  name: none
recorded:
  data_digest: 0f4aaf17b832a2d5
  versions:
    greylab: 0.3.0.dev0
    numpy: 2.4.6
    scipy: 1.17.1
    numba: 0.68.1
    pandas: 2.3.3
    scikit-learn: 1.9.1
    statsforecast: 2.1.1

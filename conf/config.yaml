# `model` follows the roles, so that a preset sets them and the command line still wins.
defaults:
  - field_defaults  # those of ReadOptions and Plan, which greylab registers
  - _self_
  - base: gm11
  - residual: gm11
  - corrector: none
  - optimizer: default
  - protocol: default
  - data: china_electricity
  - tracking: mlflow
  - engine: local
  - model: gm
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

# null leaves a setting to the data set, or to what the file shows. `greylab list settings` explains each.
data:
  path: null
  values: null
  future_drivers: given
data_dir: null
select: {}
horizon: null
jobs: null
engine:
  address: null
tracking:
  uri: null
  experiment: null
label: null
resume: false
out: null
format: table
handout: false

hydra:
  output_subdir: null
  run:
    dir: .
  job:
    name: greylab
    chdir: false

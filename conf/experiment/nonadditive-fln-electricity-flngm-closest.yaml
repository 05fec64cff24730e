# @package _global_
# The factor at which the printed column saturates; the paper states 3.
defaults:
  - override /data: china_electricity
  - override /model: flngm
corrector:
  factor: 2.377
seeds: 30
case:
  paper: nonadditive-fln
  method: FLNGM(1,1)
  printed: {fit_mape: 0.10, test_mape: 1.52}
  corrected: {fit_mape: 0.96}  # what the paper's own predictions give
  reading: corrector.factor=2.377

# @package _global_
# The factor at which the printed column saturates; the paper states 3.
defaults:
  - override /data: china_energy
  - override /model: flngm
corrector:
  factor: 1.78
seeds: 30
case:
  paper: nonadditive-fln
  method: FLNGM(1,1)
  printed: {fit_mape: 0.68, test_mape: 16.56}
  reading: corrector.factor=1.78

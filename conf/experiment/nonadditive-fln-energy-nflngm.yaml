# @package _global_
defaults:
  - override /data: china_energy
  - override /model: nflngm
seeds: 30
case:
  paper: nonadditive-fln
  method: N-FLNGM(1,1)
  printed: {fit_mape: 1.78, test_mape: 15.92}
  matched_default: time range

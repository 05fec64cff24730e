# @package _global_
defaults:
  - override /data: china_electricity
  - override /model: nflngm
seeds: 30
case:
  paper: nonadditive-fln
  method: N-FLNGM(1,1)
  printed: {fit_mape: 0.13, test_mape: 1.41}
  corrected: {fit_mape: 1.39}  # what the paper's own predictions give
  matched_default: time range

# @package _global_
defaults:
  - override /corrector: trig
  - override /data: china_electricity
  - override /model: gm
seeds: 30
case:
  paper: nonadditive-fln
  method: Trigonometric GM
  printed: {fit_mape: 2.12, test_mape: 2.37}

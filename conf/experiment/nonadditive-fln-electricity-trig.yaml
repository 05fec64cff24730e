# @package _global_
# A released name, which keeps its numbers. Its -stated and -closest cases replace it.
defaults:
  - override /corrector: trig
  - override /data: china_electricity
  - override /model: gm
corrector:
  period: 23
seeds: 30
case:
  paper: nonadditive-fln
  method: Trigonometric GM
  printed: {fit_mape: 2.12, test_mape: 2.37}
  superseded: true

# @package _global_
# The paper gives no period; 23 is the one that yields its figures.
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
  reading: corrector.period=23

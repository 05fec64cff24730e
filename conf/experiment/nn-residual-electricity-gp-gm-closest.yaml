# @package _global_
# With 200 generations the median seed finds the printed test signs.
defaults:
  - override /data: china_electricity
  - override /model: gp-gm
corrector:
  generations: 200
seeds: 30
case:
  paper: nn-residual
  method: GP-GM(1,1)
  printed: {fit_mape: 1.44, test_mape: 3.90}
  reading: corrector.generations=200

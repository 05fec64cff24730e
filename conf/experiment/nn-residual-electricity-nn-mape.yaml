# @package _global_
# The released name of nn-residual-electricity-nn-closest.
defaults:
  - override /data: china_electricity
  - override /model: nn
base:
  loss: mape
seeds: 30
case:
  paper: nn-residual
  method: NN-GM(1,1), loss=mape
  printed: {fit_mape: 1.84, test_mape: 10.35}
  superseded: true

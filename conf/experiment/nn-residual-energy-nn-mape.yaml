# @package _global_
# The released name of nn-residual-energy-nn-closest.
defaults:
  - override /data: china_energy
  - override /model: nn
base:
  loss: mape
seeds: 30
case:
  paper: nn-residual
  method: NN-GM(1,1), loss=mape
  printed: {fit_mape: 3.81, test_mape: 28.71}
  superseded: true

# @package _global_
# The paper states squared error, but its figures lie nearer the optimum of MAPE.
defaults:
  - override /data: china_energy
  - override /model: nn
base:
  loss: mape
seeds: 30
case:
  paper: nn-residual
  method: NN-GM(1,1)
  printed: {fit_mape: 3.81, test_mape: 28.71}
  reading: base.loss=mape

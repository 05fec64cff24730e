# @package _global_
defaults:
  - override /data: china_energy
  - override /model: gp-gm
seeds: 30
case:
  paper: nn-residual
  method: GP-GM(1,1)
  printed: {fit_mape: 2.59, test_mape: 20.23}
  corrected: {fit_mape: 1.47}  # what the paper's own predictions give

# @package _global_
# A released name, which keeps its numbers. Its -stated and -closest cases replace it.
defaults:
  - override /data: china_energy
  - override /model: gp-gm
residual:
  offset: 1
seeds: 30
case:
  paper: nn-residual
  method: GP-GM(1,1)
  printed: {fit_mape: 2.59, test_mape: 20.23}
  corrected: {fit_mape: 1.47}  # what the paper's own predictions give
  superseded: true

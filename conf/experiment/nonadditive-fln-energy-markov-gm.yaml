# @package _global_
# A released name, which keeps its numbers. Its -stated and -closest cases replace it.
defaults:
  - override /data: china_energy
  - override /model: markov-gm
residual:
  offset: 1
seeds: 30
case:
  paper: nonadditive-fln
  method: Markov signs
  printed: {fit_mape: 2.70, test_mape: 23.22}
  corrected: {test_mape: 23.33}  # what the paper's own predictions give
  superseded: true

# @package _global_
defaults:
  - override /data: china_energy
  - override /model: markov-gm
seeds: 30
case:
  paper: nonadditive-fln
  method: Markov signs
  printed: {fit_mape: 2.70, test_mape: 23.22}
  corrected: {test_mape: 23.33}  # what the paper's own predictions give

# @package _global_
# The paper's energy table follows the exponent k-1.
# Dividing by all visits to a state gives the printed test signs.
defaults:
  - override /data: china_energy
  - override /model: markov-gm
residual:
  offset: 1
corrector:
  count: visits
seeds: 30
case:
  paper: nonadditive-fln
  method: Markov signs
  printed: {fit_mape: 2.70, test_mape: 23.22}
  corrected: {test_mape: 23.33}  # what the paper's own predictions give
  reading: residual.offset=1 corrector.count=visits

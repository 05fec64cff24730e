# @package _global_
# The paper's energy table follows the exponent k-1.
# With 200 generations the median seed finds the printed test signs.
defaults:
  - override /data: china_energy
  - override /model: gp-gm
residual:
  offset: 1
corrector:
  generations: 200
seeds: 30
case:
  paper: nn-residual
  method: GP-GM(1,1)
  printed: {fit_mape: 2.59, test_mape: 20.23}
  corrected: {fit_mape: 1.47}  # what the paper's own predictions give
  reading: residual.offset=1 corrector.generations=200

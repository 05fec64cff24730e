# @package _global_
# A released name, which keeps its numbers. Its -stated and -closest cases replace it.
defaults:
  - override /data: china_energy
  - override /model: mlp-gm
residual:
  offset: 1
seeds: 30
case:
  paper: nn-residual
  method: MLP-GM(1,1)
  printed: {fit_mape: 3.61, test_mape: 20.23}
  matched_default: two lags
  superseded: true

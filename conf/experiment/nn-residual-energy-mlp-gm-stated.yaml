# @package _global_
defaults:
  - override /data: china_energy
  - override /model: mlp-gm
seeds: 30
case:
  paper: nn-residual
  method: MLP-GM(1,1)
  printed: {fit_mape: 3.61, test_mape: 20.23}
  matched_default: two lags

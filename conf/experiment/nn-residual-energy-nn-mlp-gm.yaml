# @package _global_
defaults:
  - override /data: china_energy
  - override /model: nn-mlp-gm
seeds: 30
case:
  paper: nn-residual
  method: NN-MLP-GM(1,1)
  printed: {fit_mape: 4.15, test_mape: 14.81}
  matched_default: two lags

# @package _global_
defaults:
  - override /data: china_electricity
  - override /model: nn-mlp-gm
seeds: 30
case:
  paper: nn-residual
  method: NN-MLP-GM(1,1)
  printed: {fit_mape: 1.84, test_mape: 3.34}
  matched_default: two lags

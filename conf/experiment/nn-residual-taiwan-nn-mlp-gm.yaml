# @package _global_
defaults:
  - override /data: taiwan_power
  - override /model: nn-mlp-gm
seeds: 30
case:
  paper: nn-residual
  method: NN-MLP-GM(1,1)
  printed: {fit_mape: 1.56, test_mape: 0.78}
  matched_default: two lags

# @package _global_
defaults:
  - override /data: taiwan_power
  - override /model: mlp-gm
seeds: 30
case:
  paper: nn-residual
  method: MLP-GM(1,1)
  printed: {fit_mape: 0.57, test_mape: 1.29}
  matched_default: two lags

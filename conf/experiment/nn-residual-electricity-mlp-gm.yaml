# @package _global_
defaults:
  - override /data: china_electricity
  - override /model: mlp-gm
seeds: 30
case:
  paper: nn-residual
  method: MLP-GM(1,1)
  printed: {fit_mape: 2.03, test_mape: 3.90}
  matched_default: two lags

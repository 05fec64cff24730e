# @package _global_
# Picked from eight readings by the printed figures. It worsens the electricity case.
defaults:
  - override /data: china_energy
  - override /model: nn-mlp-gm
residual:
  loss: mape
  offset: 1
seeds: 30
case:
  paper: nn-residual
  method: NN-MLP-GM(1,1)
  printed: {fit_mape: 4.15, test_mape: 14.81}
  matched_default: two lags
  reading: residual.loss=mape residual.offset=1

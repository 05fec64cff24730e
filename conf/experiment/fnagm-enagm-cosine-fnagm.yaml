# @package _global_
defaults:
  - override /data: cosine
  - override /model: fnagm
seeds: 100
case:
  paper: fnagm-enagm
  method: FNAGM
  printed: {test_mae: 0.0019}
  matched_default: signal
  spread: {test_mae_std: 0.0013, test_mae_min: 0.000226, test_mae_max: 0.0057}

# @package _global_
defaults:
  - override /data: cosine
  - override /model: enagm
seeds: 100
case:
  paper: fnagm-enagm
  method: ENAGM
  printed: {test_mae: 0.0013}
  matched_default: signal
  spread: {test_mae_std: 0.000826, test_mae_min: 0.000119, test_mae_max: 0.0042}

# @package _global_
defaults:
  - override /data: mackey_glass
  - override /model: enagm
corrector:
  switching_time: 30
seeds: 100
case:
  paper: fnagm-enagm
  method: ENAGM
  printed: {test_mae: 0.0045}
  matched_default: signal
  spread: {test_mae_std: 0.00015, test_mae_min: 0.0014, test_mae_max: 0.0083}

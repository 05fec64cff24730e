# @package _global_
defaults:
  - override /data: mackey_glass
  - override /model: fnagm
corrector:
  switching_time: 30
seeds: 100
case:
  paper: fnagm-enagm
  method: FNAGM
  printed: {test_mae: 0.0068}
  matched_default: signal
  spread: {test_mae_std: 0.0035, test_mae_min: 0.0011, test_mae_max: 0.0193}

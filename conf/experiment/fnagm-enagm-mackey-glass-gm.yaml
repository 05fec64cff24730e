# @package _global_
defaults:
  - override /base: gm11-online
  - override /data: mackey_glass
  - override /model: gm
seeds: 100
case:
  paper: fnagm-enagm
  method: GM(1,1)
  printed: {test_mae: 0.0097}
  matched_default: signal

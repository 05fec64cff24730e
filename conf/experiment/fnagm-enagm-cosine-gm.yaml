# @package _global_
defaults:
  - override /base: gm11-online
  - override /data: cosine
  - override /model: gm
seeds: 100
case:
  paper: fnagm-enagm
  method: GM(1,1)
  printed: {test_mae: 0.0116}
  matched_default: signal

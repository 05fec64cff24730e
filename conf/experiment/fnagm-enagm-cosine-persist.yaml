# @package _global_
# Not in the paper: the yardstick for its networks.
defaults:
  - override /corrector: persist
  - override /data: cosine
  - override /model: fnagm
seeds: 100
case:
  paper: fnagm-enagm
  method: Last error, repeated
  printed: {test_mae: null}

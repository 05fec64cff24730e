# @package _global_
# Fig. 3: the network corrects from the start, to show when it begins to help.
defaults:
  - override /data: cosine
  - override /model: enagm
corrector:
  switching_time: 0
seeds: 100
case:
  paper: fnagm-enagm
  method: ENAGM, never switched off
  printed: {}
  switching_time: 12

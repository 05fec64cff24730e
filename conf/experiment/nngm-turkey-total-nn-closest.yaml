# @package _global_
# The paper states squared error, but its figures lie nearer the optimum of MAPE.
defaults:
  - override /data: turkey_total
  - override /model: nn
base:
  loss: mape
seeds: 30
case:
  paper: nngm
  method: NNGM(1,1)
  printed: {test_mape: 3.41}
  reading: base.loss=mape

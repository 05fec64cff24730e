# @package _global_
# The paper states squared error, but its figures lie nearer the optimum of MAPE.
defaults:
  - override /data: turkey_industrial
  - override /model: nn
base:
  loss: mape
seeds: 30
case:
  paper: nngm
  method: NNGM(1,1)
  printed: {test_mape: 4.76}
  reading: base.loss=mape

# @package _global_
# Nearest to the printed test error of the orders up to [2,2,2], with and without logs.
defaults:
  - override /data: china_electricity
  - override /model: arima
base:
  order: [0, 1, 1]
  log: true
seeds: 30
case:
  paper: nonadditive-fln
  method: ARIMA
  printed: {fit_mape: 3.25, test_mape: 2.64}
  reading: base.order=[0,1,1] base.log=true

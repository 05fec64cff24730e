name: turkey_total
dataset:
  source: Turkey's total electricity use 1970-2004 (energy balances of Turkey's Ministry of Energy and Natural Resources), with columns year and value
  file: turkey_total.csv
  protocol: rolling
  window: 4
  test: 31

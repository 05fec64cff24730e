name: turkey_industrial
dataset:
  source: Turkey's industrial electricity use 1970-2004 (energy balances of Turkey's Ministry of Energy and Natural Resources), with columns year and value
  file: turkey_industrial.csv
  protocol: rolling
  window: 4
  test: 31

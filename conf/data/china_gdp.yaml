name: china_gdp
dataset:
  source: China's quarterly GDP 2013-2018, 10^8 yuan (National Bureau of Statistics), the case of Gou et al., Chinese J. Manag. Sci. 33(7), 2025
  start: 2013Q1
  test: 4
  values: [
    129449.6, 143518.7, 152222.7, 167772.3, 140759.8, 156489.6, 165484.7, 180828.9,
    151137.9, 168549.7, 176597.7, 192572.9, 162410.0, 181408.2, 191010.6, 211566.2,
    181867.7, 201950.3, 212789.3, 235428.7, 202035.7, 223962.2, 234474.3, 258808.9
  ]

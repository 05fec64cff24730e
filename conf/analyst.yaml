# The model that greylab recommends, by the spacing of the times.
model:
  even: auto
  uneven: negm11

# What `greylab FILE` sets beside that model, unless the command says otherwise.
settings:
  data.value: all
  level: "[80,95]"
  floor: auto
  cap: auto
  totals: own
  tracking: none
  handout: "true"

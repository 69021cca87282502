# Merged last, over all the others.
run: [capacity_none, capacity_18, capacity_12, capacity_8, capacity_8_even, catalogue,
  conjecture, exponential, lognormal, spare_parts, two_humps, uniform_holding, weibull,
  example1, example2]
studies:
  capacity_12: {samples: 3}
  capacity_18: {samples: 3}
  capacity_8: {samples: 3}
  capacity_8_even: {samples: 3}
  capacity_none: {samples: 3}
  conjecture: {samples: 1}
  example1: {replicates: 2}
  example2: {replicates: 2}
  exponential: {samples: 3}
  lognormal: {samples: 3}
  spare_parts: {samples: 3}
  two_humps: {samples: 3}
  uniform_holding: {samples: 3}
  weibull: {samples: 3}

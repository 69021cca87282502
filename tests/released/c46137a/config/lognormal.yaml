# A long tail: most items die young, and a few outlast the horizon.
run: [lognormal]
studies:
  lognormal:
    # An everyday family, by its mean and sd in units of time.
    lifetime: {family: lognormal, params: {mean: 4, sd: [1, 6]}}
    ranges: [I1, I4]
    samples: 100

# Wear-out. The shape is drawn for each instance: 1 is a constant rate, and 3 a fairly certain age.
run: [weibull]
studies:
  weibull:
    # A SciPy family with SciPy's parameter names. The scale is 0.6 horizons.
    lifetime: {family: weibull_min, params: {c: [1, 3], scale: 0.6}, unit: horizon}
    ranges: [I1, I4]
    samples: 100

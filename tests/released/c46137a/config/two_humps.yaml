# Two product launches may kill the item: one near 30% of the horizon, and one near 75%.
run: [two_humps]
studies:
  two_humps:
    lifetime:
      # The share alive at each time, with straight lines between.
      survival: {0.25: 0.97, 0.35: 0.55, 0.7: 0.52, 0.8: 0.1}
      unit: horizon
    ranges: [I1, I4]
    samples: 100

# A life that ends at a constant rate: the one case in which the textbook surcharge has a theory.
run: [exponential]
studies:
  exponential:
    # The mean life is between a fifth of the horizon and all of it.
    lifetime: {family: exponential, params: {mean: [0.2, 1]}, unit: horizon}
    ranges: [I1, I4]
    samples: 100

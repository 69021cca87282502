# The paper guesses that its scheme also converges under random demand. With Poisson demand and an
# exponential life the exact optimum is known, provided that next to nothing reaches the horizon.
run: [conjecture]
ranges:
  slow: {demand_rate: [0.5, 2]}
  fast: {demand_rate: [5, 20]}
studies:
  conjecture:
    model: poisson
    lifetime: {family: exponential, params: {mean: [1, 2]}}
    ranges: [slow, fast]
    samples: 50
    n: [1, 4, 16, 64, 256]
    parameters: {horizon: 45, setup_cost: [5, 50], unit_cost: [1, 5], holding_cost: [0.5, 2], backlog_cost: [8, 30]}

# yaml-language-server: $schema=../schema.json
#
# The paper guesses that its scheme also converges under random demand. Here demand is Poisson, and the scheme's
# own cost and the true cost of its policy are both set against the optimum in continuous time.
run: [conjecture]
ranges:
  slow: {demand_rate: [0.5, 2]}
  fast: {demand_rate: [5, 20]}
studies:
  conjecture:
    model: poisson
    ranges: [slow, fast]
    samples: 20
    n: [4, 8, 16, 32, 64]
    parameters: {horizon: 10, setup_cost: [5, 50], unit_cost: [1, 5], holding_cost: [0.5, 2], backlog_cost: [8, 30]}
    sweep:
      life:
        exponential: {lifetime: {family: exponential, params: {mean: [3, 6]}}}
        weibull: {lifetime: {family: weibull, params: {mean: [3, 6], sd: 2}}}
        lognormal: {lifetime: {family: lognormal, params: {mean: [3, 6], sd: 4}}}
        uniform: {lifetime: uniform}
        certain: {lifetime: deterministic}
    tables:
      own_cost: {rows: [range, n], columns: [life], value: mean_deviation}
      true_cost: {rows: [range, n], columns: [life], value: mean_policy_deviation}

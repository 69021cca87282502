# Slow-moving spares for a fleet near retirement, by quarter, with orders that take a while to arrive.
run: [spare_parts]
ranges:
  next quarter: {lead_time: 1}
  next year: {lead_time: 4}
studies:
  spare_parts:
    model: periodic
    lifetime: {family: weibull, params: {mean: 14, sd: 5}}
    # The fleet flies most in summer.
    demand: {family: poisson, params: {mean: {by_period: [1, 2, 4, 2]}}}
    ranges: [next quarter, next year]
    samples: 100
    parameters:
      horizon: 24
      setup_cost: [50, 300]
      unit_cost: [40, 120]
      holding_cost: [1, 4]
      backlog_cost: [100, 400]
      salvage_value: 5
      discount: 0.99
      stock: 8

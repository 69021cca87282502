# What does a limit on each order cost? Mean demand is 6 a period.
# The studies share one range, and so its draws.
run: [capacity_none, capacity_18, capacity_12, capacity_8, capacity_8_even]
ranges:
  typical: {horizon: 20, setup_cost: [10, 100], unit_cost: [1, 9], holding_cost: [0.2, 2], backlog_cost: [10, 40]}
studies:
  capacity_none: &base
    model: periodic
    lifetime: {family: weibull, params: {mean: 12, sd: 5}}
    demand: {family: poisson, params: {mean: 6}}
    ranges: [typical]
    samples: 200
  capacity_18: {<<: *base, parameters: {capacity: 18}}
  capacity_12: {<<: *base, parameters: {capacity: 12}}
  capacity_8: {<<: *base, parameters: {capacity: 8}}
  # Demand that hardly varies is where a capacity breaks the (s, S) form.
  capacity_8_even: {<<: *base, demand: {pmf: {6: 0.95, 7: 0.05}}, parameters: {capacity: 8}}

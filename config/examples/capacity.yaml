# yaml-language-server: $schema=../schema.json
#
# What does a limit on each order cost? Mean demand is 6 a period.
run: [capacity]
ranges:
  typical: {horizon: 20, setup_cost: [10, 100], unit_cost: [1, 9], holding_cost: [0.2, 2], backlog_cost: [10, 40]}
studies:
  capacity:
    model: periodic
    lifetime: {family: weibull, params: {mean: 12, sd: 5}}
    demand: {family: poisson, params: {mean: 6}}
    ranges: [typical]
    samples: 200
    sweep:
      capacity: [null, 18, 12, 8] # null is no limit

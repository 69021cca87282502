# yaml-language-server: $schema=../schema.json
#
# Demand that hardly varies is where a capacity breaks the (s, S) form.
run: [even_demand]
ranges:
  typical: {horizon: 20, setup_cost: [10, 100], unit_cost: [1, 9], holding_cost: [0.2, 2], backlog_cost: [10, 40]}
studies:
  even_demand:
    model: periodic
    lifetime: {family: weibull, params: {mean: 12, sd: 5}}
    demand: {pmf: {6: 0.95, 7: 0.05}}
    ranges: [typical]
    samples: 200
    parameters: {capacity: 8}

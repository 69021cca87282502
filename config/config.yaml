# yaml-language-server: $schema=schema.json
#
# The experiment of Song and Lau (2004), §4. A file of your own is merged over this one,
# so it can use these ranges. docs/config.md lists every key.
seed: 2004

ranges:
  I1: {horizon: [1, 10], setup_cost: [5, 20], unit_cost: [1, 9], holding_cost: [1, 9]}
  I2: {horizon: [1, 10], setup_cost: [30, 50], unit_cost: [1, 9], holding_cost: [1, 9]}
  I3: {horizon: [5, 6], setup_cost: [30, 80], unit_cost: [1, 9], holding_cost: [1, 9]}
  I4: {horizon: [1, 20], setup_cost: [30, 100], unit_cost: [1, 100], holding_cost: [1, 100]}

studies:
  example1:
    lifetime: deterministic
    ranges: [I1, I2, I3, I4]
    samples: 20
    replicates: 1000
    n: [1, 2, 5, 10]
  example2:
    lifetime: uniform
    ranges: [I1, I2, I3, I4]
    samples: 20
    replicates: 1000
    n: [1, 2, 5, 10]
    parameters: {holding_cost: 0}

# yaml-language-server: $schema=../schema.json
#
# What does it cost to be wrong about the lifetime? Each policy is optimal under its belief, and is costed
# under the true life, which is gamma. The first two studies cost the same beliefs, under steady and under
# random demand. The third draws the cost of a wrong mean as a curve.
run: [misjudged, misjudged_spares, wrong_mean]
ranges:
  goods: {horizon: 36, setup_cost: [20, 100], unit_cost: [5, 15], holding_rate: [1%, 3%]}
studies:
  misjudged:
    lifetime: &life {family: gamma, params: {mean: [10, 14], sd: 4}}
    ranges: [goods]
    parameters: &steady {demand_rate: [2, 10]}
    samples: 100
    n: [10]
    policies: &beliefs
      - {name: short, times: {lifetime_mean: 0.6667}}
      - {name: long, times: {lifetime_mean: 1.5}}
      - {name: narrow, times: {lifetime_sd: 0.6667}}
      - {name: wide, times: {lifetime_sd: 1.5}}
      - {name: weibull, assume: {lifetime: {family: weibull}}} # with the true mean and sd
      - {name: memoryless, assume: {lifetime: {family: exponential}}} # with the true mean
      - ignore
      - clairvoyant
  misjudged_spares:
    model: periodic
    lifetime: *life
    demand: {family: poisson, params: {mean: [2, 10]}}
    ranges: [goods]
    parameters: {lost_sales: true, backlog_cost: [20, 60]}
    samples: 100
    policies: *beliefs
    sweep:
      buying:
        reorders: {}
        last-time buy: {parameters: {last_order: 0}}
        critical last-time buy: {parameters: {last_order: 0, backlog_cost: [200, 600]}}
  wrong_mean:
    lifetime: *life
    ranges: [goods]
    parameters: *steady
    samples: 100
    n: [10]
    policies: [{name: guess, times: {lifetime_mean: 1}}]
    sweep:
      guess.lifetime_mean: [0.5, 0.6667, 0.8, 1, 1.25, 1.5, 2]
    tables:
      excess: {rows: [guess.lifetime_mean], value: mean_guess_excess}

# yaml-language-server: $schema=../schema.json
#
# A part must be supported for five years, by month. What does it cost if the supplier stops making it
# in two years, in one, or today? And if its demand is known only roughly?
run: [last_time_buy]
ranges:
  parts: {unit_cost: {log: [10, 200]}, demand_mean: {log: [0.5, 5]}}
studies:
  last_time_buy:
    model: periodic
    lifetime: {family: weibull, params: {mean: 54, sd: 15}}
    ranges: [parts]
    samples: 50
    parameters:
      horizon: 60
      setup_cost: 80
      holding_rate: 1.5%
      lost_sales: true
      backlog_cost: 900 # to buy one from a broker
      demand_trend: -2%
      pack_size: 5
    sweep:
      last_order: [null, 24, 12, 0]
      demand_uncertainty: [0, 30%]

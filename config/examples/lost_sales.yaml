# yaml-language-server: $schema=../schema.json
#
# Lost sales with a lead time: Zipkin's table, and what the usual rules lose when the item can die.
run: [zipkin, lost_sales]
ranges:
  # Zipkin (2008), "Old and new methods for lost-sales inventory systems": no price and no setup cost.
  zipkin: {setup_cost: 0, unit_cost: 0, holding_cost: 1}
  # The backlog_cost of a lost sale is the whole selling price.
  shop: {horizon: 30, lead_time: 2, setup_cost: 0, unit_cost: [10, 20], holding_cost: [0.2, 1], backlog_cost: [25, 50]}
studies:
  # The long-run cost of a period is what the 41st adds. After the run, this prints it beside the published one:
  #     python config/examples/zipkin.py
  zipkin:
    model: periodic
    lifetime: deterministic
    demand: {family: poisson, params: {mean: 5}}
    parameters: {lost_sales: true}
    ranges: [zipkin]
    samples: 1
    policies: []
    sweep:
      published:
        "4.04 (lost sale 4, lead time 1)": {parameters: {backlog_cost: 4, lead_time: 1}}
        "4.40 (lost sale 4, lead time 2)": {parameters: {backlog_cost: 4, lead_time: 2}}
        "4.60 (lost sale 4, lead time 3)": {parameters: {backlog_cost: 4, lead_time: 3}}
        "4.73 (lost sale 4, lead time 4)": {parameters: {backlog_cost: 4, lead_time: 4}}
        "5.44 (lost sale 9, lead time 1)": {parameters: {backlog_cost: 9, lead_time: 1}}
        "6.09 (lost sale 9, lead time 2)": {parameters: {backlog_cost: 9, lead_time: 2}}
        "6.53 (lost sale 9, lead time 3)": {parameters: {backlog_cost: 9, lead_time: 3}}
        "6.84 (lost sale 9, lead time 4)": {parameters: {backlog_cost: 9, lead_time: 4}}
        "6.68 (lost sale 19, lead time 1)": {parameters: {backlog_cost: 19, lead_time: 1}}
        "7.66 (lost sale 19, lead time 2)": {parameters: {backlog_cost: 19, lead_time: 2}}
        "8.36 (lost sale 19, lead time 3)": {parameters: {backlog_cost: 19, lead_time: 3}}
        "8.89 (lost sale 19, lead time 4)": {parameters: {backlog_cost: 19, lead_time: 4}}
        "7.84 (lost sale 39, lead time 1)": {parameters: {backlog_cost: 39, lead_time: 1}}
        "9.11 (lost sale 39, lead time 2)": {parameters: {backlog_cost: 39, lead_time: 2}}
        "10.04 (lost sale 39, lead time 3)": {parameters: {backlog_cost: 39, lead_time: 3}}
        "10.79 (lost sale 39, lead time 4)": {parameters: {backlog_cost: 39, lead_time: 4}}
      horizon: [40, 41]
  lost_sales:
    model: periodic
    demand: {family: poisson, params: {mean: 5}}
    parameters: {lost_sales: true}
    ranges: [shop]
    samples: 20
    policies: ["lost_sales_rules.py:as_if_owed", "lost_sales_rules.py:best_level", "lost_sales_rules.py:capped_level", ignore]
    sweep:
      life:
        certain: {lifetime: deterministic}
        sudden: {lifetime: {family: exponential, params: {mean: 10}}}
        wearing out: {lifetime: {family: weibull, params: {mean: 10, sd: 3}}}

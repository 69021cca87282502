run: [terms, states, service, contract, mixed, own, catalogue, shop, example1, example2]
ranges:
  parts: {horizon: 8, setup_cost: [10, 40], unit_cost: {log: [4, 9]}, holding_rate: 3%}
studies:
  terms:
    model: periodic
    lifetime: {family: weibull, params: {mean: 7, sd: 3}}
    ranges: [parts]
    samples: 2
    parameters: {demand_mean: {choice: [2, 3]}, demand_trend: -2%, backlog_cost: 30, last_order: 5}
    policies: [ignore, "mine.py:three_periods"]
    sweep:
      pack_size: [null, 4]
      supplier:
        plain: {}
        strict: {parameters: {min_order: 8, price_breaks: {12: 3.5}}}
  states:
    model: periodic
    lifetime: {drops: {4: 30%}}
    demand:
      states:
        busy: {family: poisson, params: {mean: 4}}
        gone: {pmf: {0: 1}}
      transitions: {busy: {gone: [0.05, 0.2]}}
      start: busy
    ranges: [parts]
    samples: 2
    parameters: {backlog_cost: 30}
  service:
    model: periodic
    lifetime: uniform
    demand: {params: {mean: 2, sd: 2}}
    ranges: [parts]
    samples: 2
    parameters: {service_target: 90%, lead_time: 1}
  contract:
    lifetime: deterministic
    ranges: [parts]
    samples: 2
    n: [1]
    parameters: {demand_rate: 5, drops: {3: 20%}}
  mixed:
    lifetime:
      mixture:
        early: {weight: [1, 2], family: exponential, params: {mean: 2}}
        late: {weight: 3, family: gamma, params: {mean: 6, sd: 1}}
    ranges: [parts]
    samples: 2
    n: [2]
  own:
    lifetime: {family: "mine.py:late", params: {delay: [1, 3]}}
    ranges: [I1]
    samples: 2
    n: [1, 2]
    policies: [surcharge, "mine.py:once"]
  catalogue: {model: plan, instances: items.csv}
  shop: {model: plan, instances: shop/export.csv, settings: shop/settings.yaml, sales: shop/sales.csv}
  example1: {replicates: 1}
  example2: {replicates: 1}

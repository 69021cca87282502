run: [lost, priced, replayed]
ranges:
  shop: {horizon: 8, lead_time: 2, setup_cost: [0, 10], unit_cost: [10, 20], holding_cost: 0.5, backlog_cost: 40}
studies:
  lost:
    model: periodic
    lifetime: uniform
    demand: {family: poisson, params: {mean: 2}}
    parameters: {lost_sales: true}
    ranges: [shop]
    samples: 2
  priced: {model: plan, instances: items.csv}
  replayed:
    model: replay
    instances: shop/export.csv
    sales: shop/ledger.csv
    settings: shop/settings.yaml
    periods: 3
    sweep:
      service_target: [80%, 95%]

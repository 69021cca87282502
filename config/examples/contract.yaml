# yaml-language-server: $schema=../schema.json
#
# A contract for 24 months comes up for renewal after 12. Demand is steady until it ends.
run: [contract]
ranges:
  contracts: {horizon: 24, demand_rate: [20, 200], setup_cost: [200, 2000], unit_cost: [2, 10], holding_rate: 2%}
studies:
  contract:
    lifetime: deterministic
    ranges: [contracts]
    samples: 100
    n: [1]
    sweep:
      renewal:
        sure: {}
        likely: {lifetime: {drops: {12: 20%}}}
        doubtful: {lifetime: {drops: {12: 60%}}}

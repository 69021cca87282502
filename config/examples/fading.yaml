# yaml-language-server: $schema=../schema.json
#
# When demand fades through states, what does each usual rule cost?
run: [fading]
ranges:
  spares: {horizon: 36, setup_cost: [20, 100], unit_cost: [5, 15], holding_cost: [0.1, 0.4], backlog_cost: [20, 60]}
studies:
  fading:
    model: periodic
    lifetime: {family: weibull, params: {mean: 40, sd: 15}}
    demand:
      states:
        busy: {family: poisson, params: {mean: 8}}
        slow: {family: poisson, params: {mean: 2}}
        gone: {pmf: {0: 1}}
      transitions: {busy: {slow: 0.05}, slow: {gone: 0.1}} # what is left over is the chance of staying
      start: busy
    ranges: [spares]
    samples: 100
    policies: [ignore, surcharge, "rules.py:hazard", "rules.py:textbook"]
    sweep:
      demand_busy_to_slow: [0.02, 0.05, 0.15]

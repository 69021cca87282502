# yaml-language-server: $schema=../schema.json
#
# Is a surcharge on the holding cost good enough? Five lifetimes, on the same draws of the costs.
run: [lifetimes]
studies:
  lifetimes:
    ranges: [I1]
    samples: 100
    n: [10]
    policies: [ignore, surcharge, "rules.py:hazard"]
    sweep:
      life:
        exponential: {lifetime: {family: exponential, params: {mean: [0.2, 1]}, unit: horizon}}
        lognormal: {lifetime: {family: lognormal, params: {mean: 4, sd: [1, 6]}}}
        uniform: {lifetime: uniform}
        weibull: {lifetime: {family: weibull_min, params: {c: [1, 3], scale: 0.6}, unit: horizon}}
        two humps: {lifetime: {survival: {0.25: 0.97, 0.35: 0.55, 0.7: 0.52, 0.8: 0.1}, unit: horizon}}

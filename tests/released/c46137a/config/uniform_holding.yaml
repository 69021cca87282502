# The paper's Example 2 with a holding cost, for which it has no closed form.
run: [uniform_holding]
studies:
  uniform_holding:
    lifetime: uniform
    ranges: [I1, I2, I3, I4]
    samples: 100

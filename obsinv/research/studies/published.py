"""The set-up and the figures printed in Song and Lau (2004), for comparison only."""

from typing import Any

SAMPLES = 20
N = (1, 2, 5, 10)
RANGES: dict[str, dict[str, Any]] = {
    "I1": {"horizon": [1, 10], "setup_cost": [5, 20], "unit_cost": [1, 9], "holding_cost": [1, 9]},
    "I2": {"horizon": [1, 10], "setup_cost": [30, 50], "unit_cost": [1, 9], "holding_cost": [1, 9]},
    "I3": {"horizon": [5, 6], "setup_cost": [30, 80], "unit_cost": [1, 9], "holding_cost": [1, 9]},
    "I4": {"horizon": [1, 20], "setup_cost": [30, 100], "unit_cost": [1, 100], "holding_cost": [1, 100]},
}
EXAMPLES: dict[str, dict[str, Any]] = {
    "example1": {"lifetime": "deterministic"},
    "example2": {"lifetime": "uniform", "holding_cost": 0},
}
# The study and the column that each table averages.
MEASURES = {
    3: ("example1", "approx_cost"),
    4: ("example1", "deviation"),
    5: ("example2", "approx_cost"),
    6: ("example2", "deviation"),
}
TITLES = {
    1: "The scheme at n = 1 for a uniform life (H = 9, K = 20, a = 6, h = 0)",
    2: "The ranges of the parameters",
    3: "Example 1: mean cost of the scheme",
    4: "Example 1: mean deviation from the optimum",
    5: "Example 2: mean cost of the scheme",
    6: "Example 2: mean deviation from the optimum",
}
# By table and range, a cell for each of N.
TABLES = {
    3: {
        "I1": (76.2865, 75.7987, 75.6004, 75.5803),
        "I2": (122.191, 122.052, 122.03, 122.025),
        "I3": (144.754, 144.481, 144.492, 144.481),
        "I4": (1172.82, 1159.78, 1157.87, 1157.29),
    },
    4: {
        "I1": (0.0074344, 0.00177371, 0.000260697, 3.1471e-05),
        "I2": (0.000822437, 0.000125374, 3.29142e-05, 5.00839e-06),
        "I3": (0.00184307, 0.0, 7.37412e-05, 2.84217e-15),
        "I4": (0.0140725, 0.00203012, 0.000667373, 0.000144421),
    },
    5: {
        "I1": (35.4249, 35.3784, 35.3496, 35.3462),
        "I2": (65.7362, 65.7066, 65.7071, 65.7055),
        "I3": (83.9, 83.8717, 83.871, 83.871),
        "I4": (437.252, 436.444, 436.086, 436.01),
    },
    6: {
        "I1": (0.00192911, 0.000920541, 0.000101368, 1.65986e-05),
        "I2": (0.000307615, 1.50136e-05, 1.94422e-05, 1.94422e-05),
        "I3": (0.000416294, 1.22738e-05, 2.05314e-06, 2.05314e-06),
        "I4": (0.00404961, 0.00167107, 0.000485199, 3.89082e-05),
    },
}

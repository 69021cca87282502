"""Reference answers, found by enumeration and quadrature outside this library."""

from scipy import stats

from obsinv import ContinuousModel, Lifetime, PeriodicModel

WEAR_OUT = stats.weibull_min(c=2, scale=6)
FIVE_PERIODS = [0.1, 0.1, 0.2, 0.2, 0.4]
UP_TO_TWO = {0: 0.2, 1: 0.5, 2: 0.3}


def steady(life, setup, unit, holding, rate=1):
    return ContinuousModel(life, setup_cost=setup, unit_cost=unit, holding_cost=holding, demand_rate=rate)


def periodic(demand, life, setup, unit, holding, backlog, **options):
    return PeriodicModel(
        demand, life, setup_cost=setup, unit_cost=unit, holding_cost=holding, backlog_cost=backlog, **options
    )


# The model, the stock, then the optimum's cost, order times and write-off, and the scheme's cost by n.
STEADY = {
    "Table 1": (
        steady(Lifetime.uniform(9), 20, 6, 0, 1),
        0,
        (68.64814815, [0.0, 6.1667], 2.5586),
        {1: 68.66666667, 2: 68.66666667, 5: 68.64888889, 10: 68.64888889},
    ),
    "certain life": (
        steady(Lifetime.deterministic(10), 7, 3, 5, 2),
        0,
        (178.5, [0.0, 1.25, 2.5, 3.75, 5.0, 6.25, 7.5, 8.75], 0.0),
        {1: 180.0, 2: 180.0, 5: 178.8, 10: 178.6},
    ),
    "uniform with holding cost": (
        steady(Lifetime.uniform(9), 20, 6, 2.3, 1),
        0,
        (92.67532248, [0.0, 3.4353, 6.5286, 8.8519], 1.4883),
        {1: 93.11666667, 2: 92.77291667, 5: 92.68875556, 10: 92.67765},
    ),
    "wear-out": (
        steady(Lifetime(WEAR_OUT, 10), 20, 6, 2, 1),
        0,
        (99.07431757, [0.0, 4.1009, 7.1661], 1.4833),
        {1: 99.11425884, 2: 99.11425884, 5: 99.09388046, 10: 99.07642909},
    ),
    "wear-out, truncated": (
        steady(Lifetime(WEAR_OUT, 10, truncate=True), 20, 6, 2, 1),
        0,
        (94.89442395, [0.0, 3.9569, 6.763, 8.9082], 1.3612),
        {1: 94.95862055, 2: 94.95862055, 5: 94.90095292, 10: 94.8984806},
    ),
    "wear-out, already aged": (
        steady(Lifetime(WEAR_OUT, 8, age=3), 20, 6, 2, 1),
        0,
        (70.88353726, [0.0, 3.1283, 5.7112], 1.445),
        {1: 71.109993, 2: 70.94304576, 5: 70.89680605, 10: 70.88531256},
    ),
    "wear-out, with stock": (
        steady(Lifetime(WEAR_OUT, 10), 20, 6, 2, 1),
        2.5,
        (67.45552877, [2.5, 5.6503, 8.1191], 1.2472),
        {},
    ),
    "stock outlasts the horizon": (
        steady(Lifetime(WEAR_OUT, 10), 20, 6, 2, 1),
        14,
        (112.3816795, [], 8.7806),
        {},
    ),
    "infinite density at 0": (
        steady(Lifetime(stats.weibull_min(c=0.5, scale=6), 10), 20, 6, 2, 1),
        0,
        (88.08068571, [0.0, 2.6492, 6.2274], 1.4126),
        {1: 88.49340046, 2: 88.13708984, 5: 88.08464456, 10: 88.08464456},
    ),
    "mass below 0": (
        steady(Lifetime(stats.norm(loc=3, scale=3), 9), 12, 5, 1, 2),
        0,
        (84.6407457, [0.0, 2.5828, 4.6202, 6.3158, 7.7698], 2.0058),
        {1: 85.19456935, 2: 84.73667985, 5: 84.65721808, 10: 84.64491209},
    ),
    "survival curve with a cliff": (
        steady(Lifetime({3: 0.95, 3.5: 0.4, 8: 0.3}, 10), 15, 8, 0.5, 2),
        0,
        (129.34712195, [0.0, 3.5, 6.9006], 0.8566),
        {1: 134.49375, 2: 129.35416667, 5: 130.35057222, 10: 129.34712222},
    ),
}

# The model, the cost by stock, the first order at each stock up to 8, and write-off and fill rate from 0.
PERIODIC = {
    "Scarf's four periods": (
        periodic(
            [stats.poisson(mu=20), stats.poisson(mu=40), stats.poisson(mu=60), stats.poisson(mu=40)],
            Lifetime.deterministic(4),
            100,
            0,
            1,
            10,
        ),
        {-3: 332.17674251, 0: 332.17674251, 8: 332.17674251},
        [70, 69, 68, 67, 66, 65, 64, 63, 62, 61, 60, 59],
        (10.09340803, 0.98893799),
    ),
    "Wagner and Whitin (1958)": (
        periodic(
            [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56],
            Lifetime.deterministic(12),
            [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114],
            0,
            1,
            1000,
        ),
        {-3: 864.0, 0: 864.0, 8: 864.0},
        [101, 100, 99, 98, 97, 96, 95, 94, 93, 92, 91, 90],
        (0.0, 1.0),
    ),
    "holding cost that varies": (
        periodic([10, 0, 10], Lifetime.deterministic(3), 50, 0, [1, 100, 1], 1000),
        {-3: 100.0, 0: 100.0, 8: 100.0},
        [13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2],
        (0.0, 1.0),
    ),
    "slow mover": (
        periodic(stats.poisson(mu=2), Lifetime.deterministic(4), 5, 0, 1, 10),
        {-3: 23.65800428, 0: 23.65800428, 8: 19.68546005},
        [9, 8, 7, 6, 5, 4, 0, 0, 0, 0, 0, 0],
        (1.63469425, 0.95599646),
    ),
    "one period": (
        periodic(stats.poisson(mu=6), [1.0], 5, 2, 1, 10),
        {-3: 32.27045792, 0: 26.27045792, 8: 5.45423528},
        [10, 9, 8, 7, 6, 5, 4, 3, 0, 0, 0, 0],
        (1.57004163, 0.90499306),
    ),
    "backlog cheaper than buying": (
        periodic(UP_TO_TWO, FIVE_PERIODS, 10, 5, 1, 4),
        {-3: 53.04692, 0: 36.73928, 8: 19.09022},
        [6, 5, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0],
        (0.138176, 0.33165209),
    ),
    "no holding cost": (
        periodic(UP_TO_TWO, FIVE_PERIODS, 10, 2, 0, 15),
        {-3: 30.2086, 0: 24.2086, 8: 0.14256},
        [9, 8, 7, 6, 5, 0, 0, 0, 0, 0, 0, 0],
        (2.188192, 0.98618378),
    ),
    "no setup cost": (
        periodic(UP_TO_TWO, FIVE_PERIODS, 0, 2, 1, 15),
        {-3: 19.27, 0: 13.27, 8: 19.12424},
        [5, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0],
        (0.9, 1.0),
    ),
    "wear-out": (
        periodic(stats.poisson(mu=4), Lifetime(WEAR_OUT, 10), 20, 6, 1, 25),
        {-3: 273.12510581, 0: 255.12510581, 8: 194.27575268},
        [17, 16, 15, 14, 13, 12, 11, 10, 0, 0, 0, 0],
        (3.89022836, 0.97140477),
    ),
    "rounded normal": (
        periodic(stats.norm(loc=5, scale=3), Lifetime(WEAR_OUT, 10), 20, 6, 1, 25),
        {-3: 331.45008076, 0: 313.45008076, 8: 256.60394279},
        [20, 19, 18, 17, 16, 15, 14, 13, 12, 11, 0, 0],
        (4.96309923, 0.97317817),
    ),
    "salvage, final backlog, discount": (
        periodic(UP_TO_TWO, FIVE_PERIODS, 10, 5, 1, 12, salvage_value=2, final_backlog_cost=9, discount=0.95),
        {-3: 59.79044951, 0: 44.79044951, 8: 11.02956576},
        [7, 6, 5, 4, 0, 0, 0, 0, 0, 0, 0, 0],
        (1.096816, 0.95639902),
    ),
    "lead time": (
        periodic(UP_TO_TWO, FIVE_PERIODS, 4, 2, 1, 15, lead_time=2),
        {-3: 160.142496, 0: 68.642496, 8: 19.200704},
        [9, 8, 7, 6, 5, 4, 3, 0, 0, 0, 0, 0],
        (2.530576, 0.45114103),
    ),
    "lost sales": (
        periodic(stats.poisson(mu=3), Lifetime(WEAR_OUT, 10), 10, 4, 1, 12, lost_sales=True),
        {0: 130.18447124, 8: 88.24593235},
        [9, 8, 7, 0, 0, 0, 0, 0, 0],
        (2.07066043, 0.91122959),
    ),
    "price rise ahead": (
        periodic(UP_TO_TWO, FIVE_PERIODS, 3, [1, 1, 6, 6, 6], 0.2, 15),
        {-3: 16.6350672, 0: 13.6350672, 8: 3.9510784},
        [9, 8, 7, 6, 5, 0, 0, 0, 0, 0, 0, 0],
        (2.149636, 0.98690025),
    ),
    "capacity, after Chen and Lambrecht (1996)": (
        periodic({6: 0.95, 7: 0.05}, Lifetime.deterministic(20), 22, 1, 1, 10, capacity=9, discount=0.9),
        {-3: 229.14194567, 0: 223.03236991, 8: 197.63707193},
        [9, 8, 7, 9, 8, 7, 9, 8, 7, 0, 0, 0],
        (0.0, 0.99660377),
    ),
}

# Tables 3 to 6 over 400,000 independent draws: the mean and its standard error at n = 1, 2, 5 and 10.
LONG_RUN = {
    (3, "I1"): [(87.908, 0.082), (87.293, 0.081), (87.152, 0.081), (87.124, 0.081)],
    (3, "I2"): [(139.54, 0.12), (139.19, 0.12), (139.17, 0.12), (139.15, 0.12)],
    (3, "I3"): [(155.22, 0.065), (155.1, 0.065), (155.11, 0.065), (155.1, 0.065)],
    (3, "I4"): [(1344.4, 1.4), (1331.9, 1.4), (1328.1, 1.4), (1327.4, 1.4)],
    (4, "I1"): [(0.0076501, 1.7e-05), (0.0015149, 4.5e-06), (0.00033772, 8.2e-07), (5.4594e-05, 1.9e-07)],
    (4, "I2"): [(0.0018416, 5.9e-06), (0.00015865, 9.4e-07), (7.6247e-05, 2.4e-07), (6.5121e-06, 3.8e-08)],
    (4, "I3"): [(0.0008335, 5e-06), (0.0, 0.0), (3.524e-05, 2.1e-07), (0.0, 0.0)],
    (4, "I4"): [(0.011131, 2e-05), (0.0030007, 5.9e-06), (0.00063613, 1.2e-06), (0.00014956, 3.4e-07)],
    (5, "I1"): [(36.816, 0.027), (36.751, 0.027), (36.734, 0.027), (36.731, 0.027)],
    (5, "I2"): [(67.063, 0.032), (67.048, 0.032), (67.044, 0.032), (67.044, 0.032)],
    (5, "I3"): [(82.488, 0.031), (82.48, 0.031), (82.478, 0.031), (82.478, 0.031)],
    (5, "I4"): [(457.05, 0.47), (456.17, 0.47), (455.91, 0.47), (455.87, 0.47)],
    (6, "I1"): [(0.0024031, 7.4e-06), (0.00058699, 1.9e-06), (0.00010296, 4.1e-07), (2.5266e-05, 1e-07)],
    (6, "I2"): [(0.00021345, 9.1e-07), (5.4431e-05, 2.4e-07), (8.6731e-06, 3.8e-08), (2.1758e-06, 9.4e-09)],
    (6, "I3"): [(0.00012752, 9.2e-07), (3.1276e-05, 2.2e-07), (5.1106e-06, 3.6e-08), (1.269e-06, 9e-09)],
    (6, "I4"): [(0.0033445, 1e-05), (0.00096486, 4.8e-06), (0.00014752, 6.7e-07), (3.5873e-05, 1.6e-07)],
}

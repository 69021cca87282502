from scipy import stats


def once(model):
    return [0]


def three_periods(model):
    means, _ = model.demand_moments()
    return [round(mean) for mean in means], [round(3 * mean) + 1 for mean in means]


def late(delay):
    return stats.expon(loc=delay, scale=2)

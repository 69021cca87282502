"""A survival function as polynomial pieces, so that compiled code can evaluate and integrate it.

Ḡ(t) is the chance that the item is still in use after time t, and W(t) the integral of Ḡ from t to the end.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from obsinv.errors import InputError
from obsinv.models.checks import Floats

DEGREE = 16
ACCURACY = 1e-12
EPSILON = float(np.finfo(float).eps)
# Across one piece the curve falls by at most this factor, which keeps the relative error small in a tail.
STEEPEST = 50
# Below this share floats run out of digits, and the life counts as over.
EXTINCT = 1e-280
# A time that falls short of a drop by rounding alone has reached it.
REACHED = 1 + 1e-14

Survival = Callable[[Floats], Floats]


class Curve(NamedTuple):
    """Ḡ on [0, end]. Piece p is a polynomial in the share of its width left before `edges[p + 1]`.

    At an edge, Ḡ is the later piece's: an order placed at the time of a drop knows its outcome.
    All integrals run from the end backward: summed forward they would cancel in the tail.
    """

    edges: Floats
    powers: Floats  # [piece, power]: the coefficients of Ḡ, the lowest power first
    integral_powers: Floats  # likewise, of what the piece adds to W, divided by that share
    remaining: Floats  # W at each edge, where W(t) = ∫ Ḡ from t to the end
    moment: float  # ∫ u·Ḡ(u) du, which equals ∫ W

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def mean_life(self) -> float:
        return float(self.remaining[0])


def straight(times: Floats, shares: Floats) -> Curve:
    """The exact curve through some points, up to the first where nothing is alive."""
    last = np.count_nonzero(shares > 0) + 1
    times, shares = times[:last], shares[:last]
    return _integrated(times, np.column_stack([shares[1:], shares[:-1] - shares[1:]]))


def stepped(times: Floats, shares: Floats) -> Curve:
    """The exact curve that keeps each share until the next time, up to the first where nothing is alive."""
    pieces = np.count_nonzero(shares[:-1] > 0)
    return _integrated(times[: pieces + 1], np.column_stack([shares[:pieces], np.zeros(pieces)]))


def fitted(survival: Survival, start: float, end: float, age: float) -> Curve:
    """Chebyshev pieces, split until each matches `survival`, which is 1 up to `start`.

    Ḡ is monotone and every piece is sampled at both ends, so no spike of the density can hide.
    """
    end = _extinction(survival, end)
    nodes, to_chebyshev, to_powers = _basis()
    # A density is most often infinite where its support begins or ends: crowd the first pieces there.
    start = start if 0 < start < end else 0.0
    shares = _first_cuts(closes=bool(survival(np.array([end]))[0] == 0))
    edges = np.unique(np.concatenate([[0, start, end], start + (end - start) * shares]))
    left, right = edges[:-1], edges[1:]

    kept, sampled, scale = [], 0, 0.0
    while True:
        width = right - left
        values = survival((right[:, None] - width[:, None] * nodes).ravel()).reshape(len(left), -1)
        _check_falling(values, right)
        low, high = values[:, 0], values[:, -1]
        series = values @ to_chebyshev
        scale = scale or float(width @ low)
        sampled += len(left)
        # SciPy computes some families by quadrature, too roughly to match. So the tolerance grows with the
        # number of pieces tried, and the splitting always ends.
        leniency = max(1.0, sampled / 1000) ** 3
        rounding = 8 * EPSILON * (1 + (right + age) * (high - low) / width)
        matches = np.abs(series[:, -3:]).max(axis=1) <= leniency * (ACCURACY * high + rounding)
        gentle = (high <= STEEPEST * low) | (width < 1e-9 * right) | (high < leniency * EXTINCT)
        narrowest = width <= 16 * EPSILON * (right + age + scale)

        powers = series @ to_powers
        line = narrowest | ((low == high) & matches)
        powers[line] = 0
        powers[line, 1] = (high - low)[line]
        powers[:, 0] = low
        done = narrowest | (matches & gentle)
        kept.append((left[done], powers[done]))
        if done.all():
            break
        cuts = np.linspace(left[~done], right[~done], 5, axis=1)
        left, right = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()

    lefts, pieces = map(np.concatenate, zip(*kept, strict=True))
    order = np.argsort(lefts)
    return _integrated(np.append(lefts[order], end), pieces[order])


def dropped(curve: Curve, drops: Mapping[float, float]) -> Curve:
    """The curve with a share ending at each time. A piece that a drop falls in is cut in two."""
    edges, powers = curve.edges, curve.powers
    for time, share in drops.items():
        if time >= edges[-1]:
            break
        piece = int(edges.searchsorted(time, "right")) - 1
        if time > edges[piece]:
            after = (edges[piece + 1] - time) / (edges[piece + 1] - edges[piece])
            halves = [_rescaled(powers[piece], after, 1 - after), _rescaled(powers[piece], 0, after)]
            powers = np.vstack([powers[:piece], halves, powers[piece + 1 :]])
            piece += 1
            edges = np.insert(edges, piece, time)
        if share == 1:
            edges, powers = edges[: piece + 1], powers[:piece]
        powers = np.vstack([powers[:piece], (1 - share) * powers[piece:]])
    return _integrated(edges, powers)


def _rescaled(powers: Floats, start: float, width: float) -> Floats:
    """The coefficients of p(start + width·u) in u, from those of the polynomial p."""
    composed = np.zeros(len(powers))
    for power in powers[::-1]:
        composed = np.convolve(composed, [start, width])[:-1]
        composed[0] += power
    return composed


def _integrated(edges: Floats, powers: Floats) -> Curve:
    width = edges[1:] - edges[:-1]
    exponents = np.arange(1, powers.shape[1] + 1)
    integral_powers = width[:, None] * powers / exponents
    remaining = np.append(np.cumsum(integral_powers.sum(axis=1)[::-1])[::-1], 0)
    moment = (width * (remaining[1:] + (integral_powers / (exponents + 1)).sum(axis=1))).sum()
    return Curve(np.array(edges), powers, integral_powers, remaining, float(moment))


@cache
def _first_cuts(closes: bool) -> Floats:
    """Where the first pieces end, as shares of the span.

    They crowd at its start, and also at its end if the curve `closes`, that is, falls to 0 there.
    """
    halves = 0.5 ** np.arange(1, 50)
    return np.concatenate([halves, 1 - halves[: 30 if closes else 1], [0.375, 0.625, 0.75, 0.875]])


def _extinction(survival: Survival, end: float) -> float:
    """The time from which nothing is alive, if that comes before `end`."""
    if survival(np.array([end * (1 - 1e-12)]))[0] > EXTINCT:
        return end
    alive = 0.0
    while end - alive > 1e-13 * end > 0:
        times = np.linspace(alive, end, 65)
        first = 1 + int(np.argmax(np.append(survival(times[1:-1]) <= EXTINCT, True)))
        alive, end = float(times[first - 1]), float(times[first])
    return end


def _check_falling(values: Floats, right: Floats) -> None:
    # Nodes run from a piece's right end to its left, so the values should not drop.
    sound = (values[:, 1:] - values[:, :-1] > -1e-6).all(axis=1)
    if not sound.all():
        raise InputError(
            f"the distribution's survival function rises or is not a number near time "
            f"{right[~sound].min():.6g}; try other parameters or a shorter horizon",
            "lifetime",
        )


@cache
def _basis() -> tuple[Floats, Floats, Floats]:
    """Nodes on [0, 1], and the matrices from values there to a Chebyshev series, and on to powers."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2
    to_powers = np.zeros((DEGREE + 1, DEGREE + 1))
    to_powers[0, 0], to_powers[1, :2] = 1, (-1, 2)
    for k in range(2, DEGREE + 1):
        to_powers[k] = 4 * np.roll(to_powers[k - 1], 1) - 2 * to_powers[k - 1] - to_powers[k - 2]
    return nodes, np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, DEGREE)).T, to_powers

"""Stata's lowess: a running line or mean, with tricube weights and no robustness iterations."""

import numpy as np

from limina.core.arrays import Floats, Ints

_POWERS = 12  # The weight has degree 9 in the distance, and a line needs two more.


def lowess(x: Floats, y: Floats, bandwidth: float, line: bool, tricube: bool) -> Floats:
    """The smooth of y at each of the N sorted values x.

    Row i is fitted from rows i - k to i + k, as far as they exist, where k is the whole part of
    (N bandwidth - 0.5) / 2. Row j has the weight (1 - |u|³)³, where u = (x_j - x_i) / Δ and Δ is
    1.0001 times the greatest distance in the window. The method is Cleveland's (1979, JASA 74,
    829-836), with the window of Stata's [R] lowess.

    The weight is a polynomial on each side of x_i, so each fit follows from running sums of the
    powers of x. The time is therefore proportional to N, and nothing is interpolated.
    """
    reach = int((len(x) * bandwidth - 0.5) / 2)
    if reach < 1:
        return y.copy()
    size = min(reach, 20_000)  # so that the middle of a block lies in the window of all its rows
    blocks = np.array_split(np.arange(len(x)), -(-len(x) // size))
    centred = y - y.mean()
    smooth = [_block(x, centred, rows, reach, line, tricube) for rows in blocks]
    return np.concatenate(smooth) + y.mean()


def _block(x: Floats, y: Floats, rows: Ints, reach: int, line: bool, tricube: bool) -> Floats:
    """The smooth at these rows, which are in order and close together."""
    first, last = max(rows[0] - reach, 0), min(rows[-1] + reach + 1, len(x))
    x, y, rows = x[first:last], y[first:last], rows - first
    starts, ends = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(x))
    middle = rows[len(rows) // 2]
    z = (x - x[middle]) / (x[-1] - x[0] or 1)
    radius = 1.0001 * np.maximum(z[ends - 1] - z[rows], z[rows] - z[starts])
    radius[radius == 0] = 1
    # The rows at each end of a window have so small a weight that the polynomial would lose it.
    inner_starts = np.minimum(np.searchsorted(z, z[starts], "right"), rows)
    inner_ends = np.maximum(np.searchsorted(z, z[ends - 1]), rows)

    # The sums run outward from the middle, so that no row outside a window adds rounding error.
    sides = np.empty((_POWERS, 2, 2, len(rows)))  # by power, by 1 or y, and by left or right
    terms, sums = np.stack([np.ones(len(z)), y]), np.zeros((2, len(z) + 1))
    for power in range(_POWERS):
        sums[:, middle + 1 :] = terms[:, middle:].cumsum(axis=1)
        sums[:, :middle] = -terms[:, :middle][:, ::-1].cumsum(axis=1)[:, ::-1]
        sides[power] = np.diff(sums[:, [inner_starts, rows, inner_ends]], axis=1)
        if power == 0:
            edges = sums[:, [inner_starts, ends]] - sums[:, [starts, inner_ends]]
        terms *= z
    # The binomial theorem turns sums of the powers of z into sums of the powers of u.
    for power in range(1, _POWERS):
        sides[power:] -= z[rows] * sides[power - 1 : -1]
    sides /= radius ** np.arange(_POWERS)[:, None, None, None]

    both, odd = sides.sum(axis=2), sides[:, :, 1] - sides[:, :, 0]
    weighted = both[:3] - 3 * odd[3:6] + 3 * both[6:9] - odd[9:] if tricube else both[:3]
    u = (z[[starts, ends - 1]] - z[rows]) / radius
    edges *= (1 - np.abs(u) ** 3) ** 3 if tricube else 1
    weighted += [(edges * u**power).sum(axis=1) for power in range(3)]
    (_, mean_y), (mean_u, mean_uy), (mean_uu, _) = weighted / weighted[0, 0]
    if not line:
        return mean_y
    variance = mean_uu - mean_u**2
    smooth = mean_y - mean_u * (mean_uy - mean_u * mean_y) / np.where(
        variance > 0, variance, np.inf
    )
    # A tight cluster far from the middle has lost its variance to rounding, and is done again.
    again = (z[rows] != 0) & (variance < 1e-5 * (z[rows] / radius) ** 2)
    if again.any():
        smooth[again] = _block(x, y, rows[again], reach, line, tricube)
    return smooth

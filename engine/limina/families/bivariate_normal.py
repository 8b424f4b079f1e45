"""The bivariate normal distribution function Φ₂(h, k; ρ), with no loss of digits in its tails.

The correlation is given as a = atanh ρ, which stays exact as ρ nears ±1.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.families import jet
from limina.families.jet import Jet
from limina.families.latent import log_between, log_cdf
from limina.families.normal import LOG_ROOT_2PI

_CANCELS = 1e-3  # Owen's formula is not used where its result is so far below its largest term
_FALL = 38.0  # the integral stops where the logarithm of its integrand has fallen by this much
_PANELS = 6
_POINTS, _PANEL_WEIGHTS = np.polynomial.legendre.leggauss(16)
# A Gauss–Legendre rule on equal panels from 0 to 1.
_NODES = ((np.arange(_PANELS)[:, None] + (1 + _POINTS) / 2) / _PANELS).reshape(-1, 1)
_WEIGHTS = np.tile(_PANEL_WEIGHTS, _PANELS) / (2 * _PANELS)
_CHUNK = 2_000  # integrals at a time


def conditional_edge(h: Jet, k: Jet, athrho: Jet) -> Jet:
    """(k − ρh) / √(1 − ρ²), which is k in standard units given that the first variable is h."""
    cosh, sinh = np.cosh(athrho.value), np.sinh(athrho.value)
    return k * athrho.apply(cosh, sinh, cosh) - h * athrho.apply(sinh, cosh, sinh)


@np.errstate(all="ignore")
def log_bivariate_cdf(h: Jet, k: Jet, athrho: Jet) -> Jet:
    """ln Φ₂(h, k; ρ), for finite h and k. Its derivatives have closed forms."""
    values = np.broadcast_arrays(np.atleast_1d(h.value), k.value, athrho.value)
    value = _log_value(*values)
    if not (h.first or k.first or athrho.first):
        return Jet(value)
    x, y, a = jet.variables(values, order=1)
    given_x, given_y = conditional_edge(x, y, a), conditional_edge(y, x, a)
    log_cosh = a.apply(np.log(np.cosh(a.value)), np.tanh(a.value), 0.0)
    log_slopes = [
        log_cdf(given_x) - x * x * 0.5 - LOG_ROOT_2PI,
        log_cdf(given_y) - y * y * 0.5 - LOG_ROOT_2PI,
        (x * x + given_x * given_x) * -0.5 - log_cosh - 2 * LOG_ROOT_2PI,
    ]
    first = {i: np.exp(slope.value - value) for i, slope in enumerate(log_slopes)}
    second = {
        (i, j): first[j] * (log_slopes[j].d(i) - first[i]) for j in first for i in range(j + 1)
    }
    return Jet(value, first, second).through(h, k, athrho)


def _log_value(h: Floats, k: Floats, a: Floats) -> Floats:
    """By Owen's (1956) formula in his function T, or by an integral where that would cancel."""
    cosh, sinh, below_h, below_k = np.cosh(a), np.sinh(a), special.ndtr(h), special.ndtr(k)
    value = (below_h + below_k - ((h < 0) != (k < 0))) / 2
    value -= special.owens_t(h, k * cosh / h - sinh) + special.owens_t(k, h * cosh / k - sinh)
    accurate = (value > _CANCELS * np.maximum(below_h, below_k) + 1e-280) & (h * k != 0)
    logs = np.log(value).ravel()
    cells = np.flatnonzero(~accurate & np.isfinite(h + k + a))
    for start in range(0, len(cells), _CHUNK):
        part = cells[start : start + _CHUNK]
        logs[part] = _log_integral(h.flat[part], k.flat[part], a.flat[part])
    return logs.reshape(h.shape)


def _log_integral(h: Floats, k: Floats, a: Floats) -> Floats:
    """Φ₂ is its value at ρ = −1, plus the density's integral from there to ρ (Plackett, 1954).

    With p = (h + k)²/8 and q = (h − k)²/8, that integral is exp(−p − q) / 2π times the integral up
    to a of exp(−p e^(−2t) − q e^(2t)) / cosh t. That is log-concave, and nothing in it cancels.
    """
    p, q = (h + k) ** 2 / 8, (h - k) ** 2 / 8

    def height(t: Floats) -> Floats:
        square = np.exp(2 * t)
        return np.asarray(t - p / square - q * square - np.log((1 + square) / 2))

    def rising(t: Floats) -> Floats:
        return np.asarray(2 * p * np.exp(-2 * t) - 2 * q * np.exp(2 * t) - np.tanh(t))

    peak = np.minimum(_crossing(rising, -40.0, 40.0, 30), a)
    top, total = height(peak), np.zeros(len(h))
    for side, room in ((-1.0, np.inf), (1.0, a - peak)):

        def spare(log_reach: Floats, side: float = side) -> Floats:
            return height(peak + side * np.exp(log_reach)) - top + _FALL

        reach = np.minimum(np.exp(_crossing(spare, -35.0, 4.0, 10)), room)
        total += reach * (_WEIGHTS @ np.exp(height(peak + side * reach * _NODES) - top))
    integral = top + np.log(total) - p - q - 2 * LOG_ROOT_2PI
    opposed = np.where(-k < h, log_between(Jet(-k), Jet(h)).value, -np.inf)
    return np.asarray(np.logaddexp(opposed, integral))


def _crossing(falling: Callable[[Floats], Floats], low: float, high: float, steps: int) -> Floats:
    """A point just past that at which a falling function reaches 0, by bisection."""
    end, width = np.array([high]), high - low
    for _ in range(steps):
        width /= 2
        end = np.where(falling(end - width) > 0, end, end - width)
    return end

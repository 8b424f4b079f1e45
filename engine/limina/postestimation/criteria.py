"""Information criteria, by which models of the same data are compared."""

from __future__ import annotations

import math

from limina.fitting.result import Fit


def information_criteria(log_likelihood: float, k: float, n: float) -> dict[str, float]:
    """Each criterion for k parameters and n observations, or NaN where it is undefined.

    AIC  = −2 ln L + 2k                   (Akaike, 1974)
    BIC  = −2 ln L + k ln n               (Schwarz, 1978)
    AICc = AIC + 2k(k + 1)/(n − k − 1)    (Hurvich and Tsai, 1989)
    CAIC = −2 ln L + k(ln n + 1)          (Bozdogan, 1987)
    """
    deviance, log_n = -2 * log_likelihood, math.log(n) if n > 0 else math.nan
    correction = 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.nan
    return {
        "AIC": deviance + 2 * k,
        "BIC": deviance + k * log_n,
        "AICc": deviance + 2 * k + correction,
        "CAIC": deviance + k * (log_n + 1),
    }


def ignores_scale(fit: Fit) -> bool:
    """Whether the log likelihood takes as 1 a scale that is not, as it does in a gamma `glm`."""
    return fit.command in ("glm", "twopm") and "scale" in fit.details

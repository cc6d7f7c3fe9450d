"""Means and covariances from returns (T, n). Only one (n, n) array is ever held."""

import numpy as np

from portsel_gui.model.arrays import Floats


def sample_mean(returns: Floats) -> Floats:
    mean = returns.mean(axis=0)
    for asset in np.flatnonzero(np.isnan(mean)):
        mean[asset] = np.nanmean(returns[:, asset])
    return mean


def deviations(returns: Floats, weights: Floats | None = None) -> Floats:
    """D such that DᵀD is the unbiased covariance, with periods weighted by `weights` (T,).

    An asset with gaps keeps the variance of its own returns, and adds to a covariance only where
    it has one. Unlike taking each pair apart, that always gives a possible matrix.
    """
    equal = weights is None
    weights = np.ones(len(returns)) if weights is None else weights
    mean = returns.mean(axis=0) if equal else weights @ returns / weights.sum()
    scaled = returns - mean
    scaled *= _scales(weights)[:, None]
    for asset in np.flatnonzero(np.isnan(mean)):
        own = ~np.isnan(returns[:, asset])
        series, own_weights = returns[own, asset], weights[own]
        scaled[:, asset] = 0
        scaled[own, asset] = (series - np.average(series, weights=own_weights)) * _scales(
            own_weights
        )
    return scaled


def _scales(weights: Floats) -> Floats:
    shares = weights / weights.sum()
    return np.sqrt(shares / (1 - shares @ shares))


def exponential_weights(periods: int, half_life: float) -> Floats:
    # The floor keeps an asset whose returns are all old from having no weight at all.
    return 0.5 ** np.minimum(np.arange(periods)[::-1] / half_life, 900)


def shrink_to_identity(covariance: Floats, scaled: Floats) -> float:
    """Turns the sample covariance of `scaled` into Ledoit and Wolf's (2004); gives the intensity.

    Their estimator divides by T, not T − 1.
    """
    periods, assets = scaled.shape
    covariance *= (periods - 1) / periods
    level = np.trace(covariance) / assets
    squares = float(np.vdot(covariance, covariance))
    distance = squares - assets * level**2
    lengths = (periods - 1) * np.einsum("ij,ij->i", scaled, scaled)
    noise = (lengths @ lengths / periods - squares) / periods
    intensity = float(np.clip(noise / distance, 0, 1)) if distance > 0 and assets > 1 else 0.0
    covariance *= 1 - intensity
    covariance.flat[:: assets + 1] += intensity * level
    return intensity


def shrunk_mean(mean: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Pulls each mean toward the average of all, the more the larger its squared standard error
    is beside the variance between the means. Cash is left alone. Also gives each pull."""
    total = errors + mean.var()
    pull = np.divide(errors, total, out=np.zeros_like(mean), where=total > 0)
    return mean + pull * (mean.mean() - mean), pull

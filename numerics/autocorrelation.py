"""The autocorrelation of one long series, its integrated time, and the error of its mean.

The convention is tau_int = 1/2 + the sum of rho(t) over t >= 1, so that independent draws have
1/2 and the variance of the mean is 2 tau_int Var(x)/N.

The sum has to stop at some window W, for its noise grows with W. The rule is Wolff's
(hep-lat/0306017): stop where the part left out falls below the noise. Three things are added.

- The decay time is judged from abs(rho), so that a correlation that alternates or oscillates
  is followed to its end, and tau_int may be less than 1/2.
- Means of ever longer bins are searched for a slow mode too faint to see lag by lag.
- If no correlation can be told from noise, W is 0 and the draws count as independent.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from numerics.jackknife import Array, block_means

DIRECT_LAGS = 256
"""Up to this many lags, direct products are faster than the FFT."""
DECAY_FACTOR = 1.5
"""Wolff's S: the slowest decay time is taken to be this many times the apparent one."""
FEWEST_BINS = 50
"""A shorter series of bins is not searched for a slow mode."""
_CHUNK = 2**16


@dataclass(frozen=True)
class Correlation:
    """What the autocorrelation of a series says about the error of its mean."""

    size: int
    mean: float
    sd: float
    """The standard deviation, with divisor N - 1."""
    rho1: float
    window: int
    tau_int: float
    tau_int_error: float
    relative_error_of_error: float

    @property
    def effective_size(self) -> float:
        """How many independent draws would give a mean as precise."""
        return self.size / (2 * self.tau_int)

    @property
    def error(self) -> float:
        """The error of the mean."""
        return self.sd / math.sqrt(self.effective_size)

    @property
    def memory(self) -> float:
        """The time over which draws depend on each other: tau_int, unless the window says more."""
        return max(self.tau_int, self.window / 10)


def autocovariance(centred: Array, lags: int) -> Array:
    """The sums of x[i] x[i + t] over N, for t from 0 to `lags`. Linear in N, in time and memory.

    >>> autocovariance(np.array([1.0, -1.0, 1.0, -1.0]), 2)
    array([ 1.  , -0.75,  0.5 ])
    """
    sums = _direct_sums if lags <= DIRECT_LAGS else _fourier_sums
    return sums(centred, lags) / centred.size


def _direct_sums(series: Array, lags: int) -> Array:
    """Fold the series into rows of `lags`; the products are diagonals of two matrix products."""
    width = max(lags, 1)
    whole = series.size // width * width
    rows = series[:whole].reshape(-1, width)
    products = np.hstack([rows.T @ rows, rows[:-1].T @ rows[1:]])
    sums = np.array([products.trace(lag) for lag in range(lags + 1)])
    for index in range(whole, series.size):
        earlier = series[max(index - lags, 0) : index + 1][::-1]
        sums[: earlier.size] += series[index] * earlier
    return sums


def _fourier_sums(series: Array, lags: int) -> Array:
    """Correlate each stretch with itself and the `lags` draws that follow it."""
    length = 1 << (min(series.size, max(_CHUNK // 2, lags)) + lags).bit_length()
    step = length - lags
    spectrum = np.zeros(length // 2 + 1, dtype=complex)
    for start in range(0, series.size, step):
        product = np.fft.rfft(series[start : start + step], length)
        np.conjugate(product, out=product)
        product *= np.fft.rfft(series[start : start + length], length)
        spectrum += product
    return np.fft.irfft(spectrum, length)[: lags + 1]


def correlation(series: Array) -> Correlation | None:
    """Measure a series of finite numbers; None if it is constant and so has no correlation.

    >>> noise = np.random.default_rng(0).normal(size=100_001)
    >>> round(correlation(noise[1:] + noise[:-1]).tau_int, 1)
    1.0
    """
    centred, mean, scale = standardised(series)
    if not scale:
        return None
    size = centred.size
    window, covariances = _window(centred)
    if covariances.size <= window:
        covariances = autocovariance(centred, window)
    rho = covariances[: window + 1] / covariances[0]
    rho = np.concatenate([rho[:0:-1], rho])
    weights, smoothed = _weights(rho, size)
    total = float(weights @ rho)
    # Subtracting the sample's own mean lowered each covariance by the variance of that mean.
    tau = total / 2 * (size - 1) / (size - float(weights.sum()))
    spread, joint_spread = _bartlett_sums(weights / total, smoothed)
    kurtosis = _fourth_moment(centred) / covariances[0] ** 2
    return Correlation(
        size=size,
        mean=mean,
        sd=scale * math.sqrt(covariances[0] * size / (size - 1)),
        rho1=float(covariances[1] / covariances[0]),
        window=window,
        tau_int=tau,
        tau_int_error=tau * math.sqrt((spread if window else 4) / size),
        relative_error_of_error=math.sqrt(max(joint_spread + kurtosis - 3, 1) / size) / 2,
    )


def standardised(series: Array) -> tuple[Array, float, float]:
    """The deviations in units of a power of 2, the mean, and the unit: 0 if all are equal.

    Neither a large offset nor a scale near the ends of the float range costs any digits.
    """
    low, high = float(series.min()), float(series.max())
    if low == high:
        return np.zeros_like(series), low, 0.0
    scale = power_of_two(max(-low, high))
    centred = series / scale
    centred -= (rough := centred.mean())
    centred -= (correction := centred.mean())
    # If the subtraction itself rounded, the correction is no more than noise.
    mean = rough + correction if low * high > 0 else rough
    return centred, float(mean) * scale, scale


def power_of_two(size: float) -> float:
    """The largest power of 2 up to `size`: a unit by which dividing is exact."""
    return math.ldexp(0.5, math.frexp(size)[1])


def _window(centred: Array) -> tuple[int, Array]:
    """The window, and the covariances computed in finding it."""
    size = centred.size
    longest = max(size // 4, 1)
    lags = 8
    while True:
        covariances = autocovariance(centred, min(lags, longest))
        rho = covariances[1:] / covariances[0]
        if size < 8 or _is_noise(rho, size):
            window = 0
            break
        if (window := _wolff_window(rho, size) or (longest if lags >= longest else 0)) > 0:
            break
        lags = _more_lags(rho, size)
    return min(max(window, _slow_window(centred, window)), longest), covariances


def _is_noise(rho: Array, size: int) -> bool:
    """Whether lag 1 is within 2 standard errors of independence, and the next few within 3."""
    scores = np.abs(rho[:8] + 1 / size) * math.sqrt(size)
    return bool(scores[0] < 2 and scores.max() < 3)


def _wolff_window(rho: Array, size: int) -> int:
    """The first window at which the truncation error is below the noise, or 0 if none is."""
    windows = np.arange(1, rho.size + 1)
    decay = DECAY_FACTOR / np.log1p(1 / np.maximum(np.abs(rho).cumsum(), 1e-300))
    enough = np.exp(-windows / decay) < decay / np.sqrt(windows * float(size))
    enough[0] = False  # The last lag has half weight, and lag 1 may be a node of an oscillation.
    return int(windows[enough][0]) if enough.any() else 0


def _more_lags(rho: Array, size: int) -> int:
    """How many lags to try next: enough if rho goes on decaying as it has, and at least double."""
    ratio = min(float(np.abs(rho[-2:]).max()), 0.9999) ** (1 / rho.size)
    if rho.size < DIRECT_LAGS / 2 and (guess := _wolff_window(ratio ** np.arange(1, 220), size)):
        return max(2 * rho.size, guess + guess // 8)
    return max(16 * rho.size, _CHUNK // 8)


def _slow_window(centred: Array, window: int) -> int:
    """The window that a correlation between bins further apart than `window` calls for, or 0."""
    bins, length, factor = centred, 1, max(window, 4)
    while (count := bins.size // factor) >= FEWEST_BINS:
        bins, length = block_means(bins[: count * factor], count), length * factor
        bins -= bins.mean()
        apart = _dot(bins[:-2], bins[2:]) + _dot(bins[:-3], bins[3:])
        if apart > 3.5 * _dot(bins, bins) * math.sqrt(2 / count):
            return length * max(_window(bins)[0], 4)
        factor = 4
    return 0


def _weights(rho: Array, size: int) -> tuple[Array, Array]:
    """The weight of each lag from -W to W, and the rho from which to judge the noise of the sum.

    Half weight at the ends cancels the last swing of an alternating correlation. If the sum is
    then lost in its own noise, Parzen's weights are used, which cannot make it negative.
    """
    weights = np.ones_like(rho)
    if rho.size > 1:
        weights[[0, -1]] = 0.5
        if weights @ rho <= math.sqrt(_bartlett_sums(weights, rho)[0] / size):
            lag = np.abs(np.linspace(-1, 1, rho.size + 2)[1:-1])
            weights = np.where(lag < 0.5, 1 - 6 * lag**2 * (1 - lag), 2 * (1 - lag) ** 3)
            return weights, rho * weights
    return weights, rho


def _bartlett_sums(weights: Array, rho: Array) -> tuple[float, float]:
    """N times the variances of the weighted sums of rho, and of covariance/Var(x).

    These are Bartlett's formulas, written with spectra. If the first sum is 1, both tend to the
    4 W of Madras and Sokal for a long window; unlike that, they hold when rho alternates.
    """
    length = 1 << (2 * rho.size).bit_length()
    filtered, alone = np.fft.rfft(weights, length), np.fft.rfft(rho, length)
    joint = np.fft.irfft(filtered * alone, length)
    both = 2 * _dot(joint, joint)
    joint[rho.size // 2 : rho.size // 2 + rho.size] -= rho
    return 2 * _dot(joint, joint), both


def _fourth_moment(centred: Array) -> float:
    squares = (np.square(centred[i : i + _CHUNK]) for i in range(0, centred.size, _CHUNK))
    return sum(_dot(square, square) for square in squares) / centred.size


def _dot(left: Array, right: Array) -> float:
    """Without BLAS, whose threads cost more than so small a sum on a busy machine."""
    return float(np.einsum("i,i", left, right))


def suitable_blocks(measured: Correlation | None, size: int) -> int:
    """How many blocks a jackknife needs: one for each draw if they are independent.

    Blocks of length b understate the variance by about tau/b, and having only N/b of them makes
    the error bar noisy, which lowers its coverage as much as understating it by b/N would. The
    sum of the two is least for sqrt(N/tau) blocks.
    """
    if measured is None or not measured.window:
        return size
    return max(round(math.sqrt(size / measured.memory)), 4)

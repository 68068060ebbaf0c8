"""Peak width, noise and baseline of an evenly sampled signal. Widths are in points."""

import warnings

import numpy as np
from pybaselines import Baseline
from scipy.interpolate import PchipInterpolator
from scipy.linalg import solveh_banded
from scipy.ndimage import binary_dilation, gaussian_filter1d, grey_opening
from scipy.signal import find_peaks, peak_widths

from fpatlas.data import Array

_WIDTH_PEAKS = 12
_POINTS_PER_WIDTH = 4
_STIFFNESS_WIDTHS = 6
_PLATEAU_WIDTHS = 10
_OPEN_SHARE = 0.35


def typical_width(signal: Array) -> float:
    """Median half-height width of the prominent peaks; 0 if there is no peak."""
    jitter = float(np.median(np.abs(np.diff(signal, 2)))) / 1.65
    # In noisy data the half height of a peak is crossed early, so the noise is smoothed away first.
    blur = float(np.clip(300 * jitter / np.ptp(signal), 0, 3)) if np.ptp(signal) else 0.0
    smooth = gaussian_filter1d(signal, blur) if blur > 0.5 else signal
    apexes, found = find_peaks(smooth, prominence=np.ptp(smooth) * 1e-4, wlen=max(len(signal) // 2, 101))
    if not len(apexes):
        return 0.0
    prominence = found["prominences"]
    top = np.argsort(-prominence, kind="stable")[:_WIDTH_PEAKS]
    floor = max(min(0.02 * prominence[top[0]], 0.2 * prominence[top[:3]].min()), 8 * jitter)
    top = top[prominence[top] >= min(floor, prominence[top[0]])]
    bases = (prominence[top], found["left_bases"][top], found["right_bases"][top])
    widths = peak_widths(smooth, apexes[top], prominence_data=bases)[0]
    # Weighting by height keeps spikes and ripples from setting the scale.
    order = np.argsort(widths, kind="stable")
    weight = np.cumsum(np.sqrt(prominence[top][order]))
    return float(widths[order][np.searchsorted(weight, weight[-1] / 2)])


def noise_level(signal: Array, width: float) -> float:
    """Standard deviation in the quieter stretches, each two peak widths long and detrended.

    The factor undoes the bias of picking the quietest tenth.
    """
    length = int(np.clip(2 * width, 10, max(len(signal) // 8, 10)))
    stretches = signal[: len(signal) // length * length].reshape(-1, length)
    trend = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]
    spread = np.sqrt(((stretches - stretches @ trend @ trend.T) ** 2).sum(axis=1) / (length - 3))
    # Stretches of one value are padding or clipping, unless most of the run is like that.
    varying = spread[np.ptp(stretches, axis=1) > 0]
    quiet = np.quantile(varying if len(varying) > len(spread) / 2 else spread, 0.1) * 1.25
    steps = np.abs(np.diff(signal))
    rounding = steps[steps > 0].min() / np.sqrt(12) if (steps == 0).mean() > 0.02 and steps.any() else 0.0
    return float(max(quiet, rounding, 1e-7 * np.ptp(signal)))


def baseline(signal: Array, width: float, noise: float) -> Array:
    """arPLS (Baek et al., Analyst 2015, 140, 250), then refitted with the peaks' feet left out.

    The signal is first averaged to a fixed number of points per peak width, which makes the
    result independent of the sampling rate.
    """
    size = int(np.clip(width / _POINTS_PER_WIDTH, 1, max(len(signal) // 50, 1)))
    edges = np.arange(0, len(signal), size)
    counts = np.diff(np.r_[edges, len(signal)])
    level, scale = np.median(signal), np.ptp(signal) or 1.0
    binned = (np.add.reduceat(signal, edges) / counts - level) / scale
    stiffness = (_STIFFNESS_WIDTHS * max(width / size, 1)) ** 4
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        fit = Baseline(check_finite=False, assume_sorted=True).arpls(binned, lam=stiffness)[0]
    fit = _without_feet(binned, fit, width / size, noise / scale, stiffness)
    fit += _plateaus(binned - fit, width / size, noise / scale)
    return np.interp(np.arange(len(signal)), edges + (counts - 1) / 2, fit) * scale + level


def _without_feet(signal: Array, fit: Array, width: float, noise: float, stiffness: float) -> Array:
    """arPLS counts the feet of peaks as baseline and rises under them; this takes them back."""
    above = signal - fit
    scatter = max(noise, 1.5 * float(np.median(-above[above < 0])) if (above < 0).any() else 0.0)
    in_peak = above > 4 * scatter
    reach = np.ones(2 * int(np.ceil(width)) + 1)
    widened = np.convolve(in_peak, reach)[len(reach) // 2 :][: len(signal)] > 0
    weights = np.where(in_peak, 0.0, np.where(widened & (above > -scatter), 0.02, 1.0))
    if (weights > 0).sum() < 5:
        return fit
    # A Whittaker smoother; the weights are fixed, so it can be more supple than arPLS was.
    bands = np.zeros((3, len(signal)))
    for offset, factor in enumerate((1.0, 4.0, 1.0)):
        bands[0, offset : len(signal) - 2 + offset] += factor
    bands[1, :-2] -= 2
    bands[1, 1:-1] -= 2
    bands[2, :-2] = 1
    bands *= stiffness / 10
    bands[0] += weights + 1e-9
    return solveh_banded(bands, weights * signal + 1e-9 * fit, lower=True)


def _plateaus(above: Array, width: float, noise: float) -> Array:
    """What stays raised for many peak widths without being one broad peak.

    That is a gradient's wash step, or a curve that arPLS has cut across because there is little noise.
    """
    size = int(_PLATEAU_WIDTHS * max(width, 2)) | 1
    lift = grey_opening(np.pad(np.maximum(above, 0), size, mode="edge"), size=size)[size:-size]
    in_peak = binary_dilation(above - lift > 6 * noise, iterations=int(np.ceil(max(width, 2))))
    dips = find_peaks(-lift, prominence=0)
    deep = dips[0][lift[dips[0]] <= 0.5 * dips[1]["prominences"]]
    for level, signal, covered in zip(
        *(np.split(values, deep) for values in (lift, above, in_peak)), strict=True
    ):
        raised = level > 0.2 * level.max()
        if level.max() < 10 * noise or not raised.any():
            level[:] = 0
            continue
        # Under a cluster of fused peaks the raised part is small and covered; it belongs to the peaks.
        is_floor = level.sum() > 0.45 * signal[raised].sum() or (~covered[raised]).mean() > _OPEN_SHARE
        if not is_floor or _is_broad_peak(signal, level.max(), width):
            level[:] = 0
    return _without_steps(lift, in_peak, size)


def _without_steps(lift: Array, in_peak: Array, size: int) -> Array:
    """On a slope, the opening leaves a step under each peak. A curve between the peak's sides replaces it."""
    clear = np.flatnonzero(~in_peak)
    if len(clear) < 2 or not lift.any():
        return lift
    after = np.searchsorted(clear, np.arange(len(lift))).clip(1, len(clear) - 1)
    bridged = PchipInterpolator(clear, lift[clear], extrapolate=False)(np.arange(len(lift)))
    return np.where((clear[after] - clear[after - 1] <= size) & np.isfinite(bridged), bridged, lift)


def _is_broad_peak(signal: Array, lift: float, width: float) -> bool:
    """Does the stretch hold a bell, fronting or tailing, that the lift would cut into?"""
    apexes, found = find_peaks(signal, prominence=0.25 * lift)
    for apex, prominence in zip(apexes, found["prominences"], strict=True):
        if prominence < 0.8 * signal[apex] or lift < 0.02 * signal[apex]:
            continue
        half, _, left, right = np.ravel(peak_widths(signal, [apex], 0.5))
        top = peak_widths(signal, [apex], 0.2)[0][0]
        sides = sorted((apex - left, right - apex))
        is_bell = 0.4 < top / half < 0.7 and sides[1] < 4 * sides[0]
        if is_bell and half > 1.5 * width and (signal > lift).sum() < 3.5 * half:
            return True
    return False

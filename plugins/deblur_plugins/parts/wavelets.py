"""Wavelet transforms and shrinkage, shared by denoisers and solvers. All wrap round at the edges."""

import itertools
from collections.abc import Callable
from functools import reduce
from typing import Literal

import numpy as np

from deblur_core.toolkit import Array, multiplicity

Family = Literal["haar", "db2", "db3", "db4", "sym4", "sym8", "coif2"]
Rule = Literal["soft", "hard", "garrote"]
Bands = list[dict[str, Array]]  # finest level first; keys as PyWavelets', such as "ad"


def shrink(values: Array, threshold: float, rule: Rule) -> Array:
    if rule == "soft":
        return np.asarray(values - np.clip(values, -threshold, threshold))
    kept = np.abs(values) > threshold
    if rule == "hard":
        return np.asarray(values * kept)
    return np.asarray((values - threshold**2 / np.where(kept, values, 1)) * kept)


def usable_levels(shape: tuple[int, ...], levels: int) -> int:
    return max(1, min(levels, min(shape).bit_length() - 1))


def analyse(image: Array, family: Family, levels: int, decimated: bool) -> tuple[Bands, Callable[[Bands], Array]]:
    """The detail bands, and the function that rebuilds the image from changed ones."""
    import pywt

    padded = np.pad(image, [(0, -n % 2**levels) for n in image.shape], mode="symmetric")
    frame = tuple(slice(n) for n in image.shape)
    low = "a" * image.ndim
    if decimated:
        bands = []
        for _ in range(levels):
            bands.append(pywt.dwtn(padded, family, mode="periodization"))
            padded = bands[-1].pop(low)
        return bands, lambda new: pywt.waverecn([padded, *new[::-1]], family, mode="periodization")[frame]
    coarse, *details = pywt.swtn(padded, family, levels, trim_approx=True)
    return details[::-1], lambda new: pywt.iswtn([coarse, *new[::-1]], family)[frame]


def band_sigmas(noise: float | Array, shape: tuple[int, ...], family: Family, levels: int) -> list[dict[str, float]]:
    """The noise in each band, from its sigma or its power spectrum (Wen et al., equation 2.5)."""
    import pywt

    keys = ["".join(letters) for letters in itertools.product("ad", repeat=len(shape))][1:]
    if not isinstance(noise, np.ndarray):
        return [dict.fromkeys(keys, noise)] * levels
    low_pass = np.array(pywt.Wavelet(family).dec_lo)
    cycles = [*map(np.fft.fftfreq, shape[:-1]), np.fft.rfftfreq(shape[-1])]
    power = noise * multiplicity(shape) / np.prod(shape)
    passed = [np.ones(f.size) for f in cycles]
    sigmas = []
    for level in range(levels):
        low = [np.abs(np.polyval(low_pass, np.exp(2j * np.pi * 2**level * f))) ** 2 for f in cycles]
        gains = {"a": [p * g for p, g in zip(passed, low, strict=True)]}
        gains["d"] = [p * np.maximum(2 - g, 0) for p, g in zip(passed, low, strict=True)]
        along = {key: [gains[letter][axis] for axis, letter in enumerate(key)] for key in keys}
        sigmas.append({key: float(np.sqrt(reduce(_weigh, along[key], power))) for key in keys})
        passed = gains["a"]
    return sigmas


def _weigh(power: Array, gain: Array) -> Array:
    return np.asarray(np.einsum("i...,i->...", power, gain))

"""Fitting values into a file's sample type, and saying what that changed."""

from typing import Any

import numpy as np

from deblur_core.numerics.arrays import Array, white_level

_ROWS = 1 << 20  # samples converted at a time, to keep large pictures' temporaries small
_SAMPLES = 1 << 21  # enough to find the bulk of the values
_LITTLE = 1 / 3  # of the range: 14-bit data is within it, and a 16-bit photograph hardly ever
_DARK = 1 / 16  # a mean below this share of white looks black
_OVERSHOOT = 0.05  # a smaller share of negative values is a restoration's ringing, not data
# Ringing and burnt-out lights pass an 8-bit picture's black and white, as they do on screen, and nobody misses them.
# Clipping is told once it amounts to a quarter of the picture losing this many levels.
_PLAIN_LOSS, _MUCH = 8, 0.25
_OUTLIER = 8  # times the bulk's top


def finite_extremes(data: Array) -> tuple[float, float]:
    if data.dtype.kind != "f":
        return float(data.min()), float(data.max())
    finite = np.isfinite(data)
    if not finite.any():
        return 0.0, 0.0
    return float(data.min(where=finite, initial=np.inf)), float(data.max(where=finite, initial=-np.inf))


def display_range(data: Array, source: np.dtype[Any]) -> tuple[float, float]:
    """The values that mean black and white: a usual scale if the data is on one, or else its extremes."""
    if source.kind == "u" and source.itemsize <= 2:
        return 0, np.iinfo(source).max
    if source.kind == "i" and source.itemsize == 2:
        return 0, 65535
    low, high = finite_extremes(data)
    white = 65535 if source.kind in "iu" and high > 255 else white_level(data)
    if white in (1, 255, 65535) and -0.5 * white <= low and high <= 1.5 * white:
        return 0, white
    return min(low, 0), high if high > min(low, 0) else low + 1


def reduce_to_8_bits(data: Array, signed: bool, developed: bool) -> tuple[Array, list[str]]:
    """16-bit values as 8 bits, stretched if they use so little of their range that they would show as black.

    Args:
        signed: Whether the source could hold negative values.
        developed: The tones are meant as they are, so a stretch must neither clip nor bend them.
    """
    low, high = finite_extremes(data)
    sample = data.flat[:: data.size // _SAMPLES | 1]
    sample = sample[np.isfinite(sample)]
    if not signed or np.count_nonzero(sample < 0) < _OVERSHOOT * sample.size:
        low = max(low, 0)
    adjust = sample.size > 0 and not developed
    if adjust:  # a few hot pixels must not set the white
        bulk = float(np.quantile(sample, 0.9999, method="lower"))
        high = bulk if low < bulk and high - low > _OUTLIER * (bulk - low) else high
    low = low if low < high else min(low, 0)
    used = float(np.quantile(sample, 0.999)) if adjust else high  # sharpening raises the cores of stars manyfold
    if not (low < high and used < _LITTLE * 65535):
        return quantise(data, np.dtype("u1"), (0, 65535))
    # Stars on a dark sky stay black under any straight line that spares their cores.
    root = adjust and bool(sample.mean(dtype=np.float64) - low < _DARK * (high - low))
    return quantise(data, np.dtype("u1"), (low, high), root)


def _values(count: int) -> str:
    return f"{count:,} value{'s' * (count != 1)}"


def _share(fraction: float) -> str:
    return f"{fraction:.2%}" if fraction >= 1e-4 else "under 0.01%"


def quantise(
    data: Array, target: np.dtype[Any], span: tuple[float, float] | None, root: bool = False
) -> tuple[Array, list[str]]:
    """Round to an integer type, after mapping any `span` to the type's whole range, straight or by a square `root`."""
    limits = np.iinfo(target)
    scaled = span is not None and (root or span != (limits.min, limits.max))
    if data.dtype == target and not scaled:
        return data, []
    out = np.empty(data.shape, target)
    clipped = undefined = 0
    lost = 0.0
    step = max(1, _ROWS // data[0].size)
    for start in range(0, len(data), step):
        part = data[start : start + step].astype(np.float64)
        if span is not None and scaled:
            part = (part - span[0]) * (limits.max / (span[1] - span[0]))
        if root:
            np.sqrt(part * limits.max, out=part, where=part > 0)
        undefined += int(np.sum(missing := np.isnan(part)))
        part[missing] = 0
        np.rint(part, out=part)
        beyond = part[(part < limits.min) | (part > limits.max)]
        clipped += beyond.size
        lost += (
            np.inf
            if np.isinf(beyond).any()
            else float(np.abs(beyond - beyond.clip(limits.min, limits.max)).clip(max=_PLAIN_LOSS).sum())
        )
        out[start : start + step] = part.clip(limits.min, np.nextafter(limits.max + 1.0, 0))
    notes = []
    if span is not None and scaled:
        how = "along a square-root curve, so that faint parts show" if root else "to fit the format"
        notes.append(f"Values were scaled from {span[0]:.6g}..{span[1]:.6g} to 0..{limits.max} {how}.")
    if clipped and (scaled or target != np.uint8 or lost > _PLAIN_LOSS * _MUCH * data.size):
        kept = f"{span[0]:.6g}..{span[1]:.6g}" if span is not None and scaled else f"{limits.min}..{limits.max}"
        notes.append(
            f"{_values(clipped)} ({_share(clipped / data.size)}) {'was' if clipped == 1 else 'were'} clipped to "
            f"{kept}; floating-point TIFF or FITS keeps every value."
        )
    if undefined:
        notes.append(f"{_values(undefined)} {'was' if undefined == 1 else 'were'} NaN, and written as 0.")
    return out, notes

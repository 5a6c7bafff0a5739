"""Fitting values into a file's sample type, and saying what that changed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from deblur_core.numerics.arrays import Array, white_level

Span = tuple[float, float]

_BLOCK = 1 << 15  # samples converted at a time, so that the temporaries fit the cache
_SAMPLES = 1 << 21  # enough to find the bulk of the values
_LITTLE = 1 / 3  # of the range: 14-bit data is within it, and a 16-bit photograph hardly ever
_DARK = 1 / 16  # a mean below this share of white looks black
_OVERSHOOT = 0.05  # a smaller share of negative values is a restoration's ringing, not data
# Ringing and burnt-out lights pass an 8-bit picture's black and white, as they do on screen, and nobody misses them.
# Clipping is told once it amounts to a quarter of the picture losing this many levels.
_PLAIN_LOSS, _MUCH = 8, 0.25
_HEADROOM = 1.5  # times a usual white; values that reach no higher are on that scale
_OUTLIER = 8  # times the bulk's top


def finite_extremes(data: Array) -> Span:
    if data.dtype.kind != "f":
        return float(data.min()), float(data.max())
    finite = np.isfinite(data)
    if not finite.any():
        return 0.0, 0.0
    return float(data.min(where=finite, initial=np.inf)), float(data.max(where=finite, initial=-np.inf))


def display_range(data: Array, source: np.dtype[Any]) -> Span:
    """The values that mean black and white: a usual scale if the data is on one, or else its extremes."""
    if source.kind == "u" and source.itemsize <= 2:
        return 0, np.iinfo(source).max
    if source.kind == "i" and source.itemsize == 2:
        return 0, 65535
    low, high = finite_extremes(data)
    # Wide integers, as NumPy makes by default, often hold 8-bit values, which a restoration overshoots.
    white = 65535 if source.kind in "iu" and high > _HEADROOM * 255 else white_level(data)
    if white in (1, 255, 65535) and -0.5 * white <= low and high <= _HEADROOM * white:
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
    return quantise(data, np.dtype("u1"), (low, high), root=root)


def _scaling_note(span: Span, top: int, root: bool) -> str:
    how = "along a square-root curve, so that faint parts show" if root else "to fit the format"
    return f"Values were scaled from {span[0]:.6g}..{span[1]:.6g} to 0..{top} {how}."


def _clipping_note(count: int, total: int, kept: str) -> str:
    share = f"{count / total:.2%}" if count / total >= 1e-4 else "under 0.01%"
    values = f"1 value ({share}) was" if count == 1 else f"{count:,} values ({share}) were"
    return f"{values} clipped to {kept}; floating-point TIFF or FITS keeps every value."


def _blocks(data: Array, out: Array) -> Iterator[tuple[Array, Array]]:
    """A float64 copy of each run of `data`, with its place in `out`. No copy of the whole is made, in any layout."""
    runs = np.nditer([data, out], ["external_loop", "buffered"], [["readonly"], ["writeonly"]], buffersize=_BLOCK)
    with runs:
        for values, place in runs:
            yield values.astype(np.float64), place


def quantise(
    data: Array, target: np.dtype[Any], span: Span | None, *, root: bool = False, from_8_bits: bool = False
) -> tuple[Array, list[str]]:
    """Round to an integer type, with notes on what that changed.

    Args:
        span: The values that become 0 and the type's top. None keeps values as they are.
        root: Map the span by a square root, and not by a straight line.
        from_8_bits: The picture came in 8 bits, so that slight clipping is not worth a note.
    """
    limits = np.iinfo(target)
    if span == (limits.min, limits.max) and not root:
        span = None
    if data.dtype == target and span is None:
        return data, []
    top = np.floor(np.nextafter(limits.max + 1.0, 0))  # as a float, the top of 64 bits would round up and overflow
    out = np.empty(data.shape, target)
    clipped, undefined, lost = 0, 0, 0.0
    for values, place in _blocks(data, out):
        if span:
            values = (values - span[0]) * (limits.max / (span[1] - span[0]))
        if root:
            np.sqrt(values * limits.max, out=values, where=values > 0)
        if (missing := np.isnan(values)).any():
            undefined += int(missing.sum())
            values[missing] = 0
        place[...] = kept = np.rint(values, out=values).clip(limits.min, top)
        excess = np.abs((values - kept)[values != kept])
        clipped += excess.size
        lost += np.inf if np.isinf(excess).any() else float(excess.clip(max=_PLAIN_LOSS).sum())
    notes = [_scaling_note(span, limits.max, root)] if span else []
    slight = from_8_bits and span is None and lost <= _PLAIN_LOSS * _MUCH * data.size
    if clipped and not slight:
        ends = f"{span[0]:.6g}..{span[1]:.6g}" if span else f"{limits.min}..{limits.max}"
        notes.append(_clipping_note(clipped, data.size, ends))
    if undefined:
        notes.append(f"{undefined:,} {'value was' if undefined == 1 else 'values were'} NaN, and written as 0.")
    return out, notes

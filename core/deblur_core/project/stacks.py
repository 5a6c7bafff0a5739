"""Restoring a stack, one plane or one volume at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from deblur_core.control import cancelled, stage
from deblur_core.errors import DeblurError
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array, float_type, read_only
from deblur_core.run.loop import OnStep, Progress
from deblur_core.run.restore import Result, restore
from deblur_core.run.settings import Settings
from deblur_core.run.stopping import CANCELLED


def parts_of(picture: Picture, volumes: bool, by_channel: bool = False) -> list[tuple[Any, ...]]:
    """Indices of the planes, or of the grey volumes along Z, that are restored one at a time."""
    leading = picture.data.shape[: len(picture.axes)]
    channels = [(..., c) for c in range(3)] if picture.colour and (volumes or by_channel) else [()]
    if not volumes:
        return [(*at, *channel) for at in np.ndindex(leading) for channel in channels]
    if "Z" not in picture.axes:
        raise DeblurError(f"A 3-D PSF needs a stack in depth (Z), and this one's axes are {picture.axes}.")
    depth = picture.axes.index("Z")
    others = np.ndindex(leading[:depth] + leading[depth + 1 :])
    return [(*at[:depth], slice(None), *at[depth:], *channel) for at in others for channel in channels]


def restore_stack(
    picture: Picture,
    psf: Array,
    truth: Array | None,
    settings: Settings,
    on_step: OnStep | None,
    channel_psfs: Array | None = None,
) -> Result:
    """Any `channel_psfs` take the place of `psf`."""
    data = picture.data
    parts = parts_of(picture, psf.ndim == 3, channel_psfs is not None)
    if truth is not None and truth.shape != data.shape:
        raise DeblurError(f"The true image has shape {truth.shape}, but the stack has {data.shape}.")
    if len(parts) == 1:
        return restore(data, psf, truth=truth, on_step=on_step, **dict(settings))
    restored = data.astype(float_type(data))
    results: list[Result] = []
    channel_axis = picture.axes.index("C") if "C" in picture.axes else -1  # R, G and B lie on the last

    def show(progress: Progress) -> None:
        assert on_step
        restored[parts[len(results)]] = progress.image
        on_step(replace(progress, image=read_only(restored), tiled=True))

    for number, part in enumerate(parts):
        with stage(f"Restoring part {number + 1} of {len(parts)}", number / len(parts)):
            reference = None if truth is None else truth[part]
            source = data[part] if psf.ndim == 3 or Ellipsis in part else picture.plane(number)
            own = psf if channel_psfs is None else channel_psfs[part[channel_axis]]
            result = restore(source, own, truth=reference, on_step=show if on_step else None, **dict(settings))
        if result.iterations:
            restored[part] = result.image
        results.append(replace(result, image=restored))
        if cancelled():
            break
    finished = sum(result.stop_reason != CANCELLED for result in results)
    begun = sum(result.iterations > 0 for result in results)
    return replace(
        results[0],
        stop_reason=CANCELLED if finished < len(parts) else results[0].stop_reason,
        seconds=sum(result.seconds for result in results),
        notes=(_account(finished, begun, len(parts)), *results[0].notes),
    )


def _account(finished: int, begun: int, total: int) -> str:
    if finished == total:
        return f"{total} parts were restored one by one; curves and settings are the first one's."
    partly = ", and one more only partly" * (begun > finished)
    rest = "; the rest are unchanged" * (begun < total)
    return f"Stopped with {finished} of {total} parts restored{partly}{rest}. Curves and settings are the first one's."

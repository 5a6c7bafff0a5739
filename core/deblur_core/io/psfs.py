"""The PSFs that a file's picture shows."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.io.measured_psf import suited
from deblur_core.io.picture import Picture, opacity
from deblur_core.numerics.arrays import Array, size_text

_MOST_CHANNELS = 6  # in a usual microscope


def psfs_suiting(picture: Picture, image: Picture | None, as_it_is: bool = False) -> tuple[list[Array], list[str]]:
    """The PSF that `picture` shows, or one for each channel, made to suit the `image`; and notes on how.

    Args:
        as_it_is: Keep its pixels as they are, as a PSF whose centre is given must.
    """
    top_down = image is not None and _is_top_down_fits(image)
    if image and not as_it_is:
        light = np.stack(_colours(picture, top_down), axis=-1) if picture.colour else as_psf(picture, top_down)
        psfs, notes = suited(light, picture, image)
    else:
        psfs, notes = _channels(picture, top_down, [image.channel_count] if image else []), []
        if image and len(psfs) not in (1, image.channel_count):
            raise DeblurError(f"The PSF has {len(psfs)} channels and the picture has {image.channel_count}.")
    return _at_most_volumes(psfs), notes


def psfs_in(picture: Picture) -> list[Array]:
    """The PSF of each channel of a PSF's file, or of each of R, G and B if they differ."""
    if picture.colour and "C" not in picture.axes and np.ptp(picture.data, axis=-1).any():
        return _at_most_volumes(_colours(picture, False))
    return _at_most_volumes(_channels(picture, False, range(_MOST_CHANNELS + 1)))


def _channels(picture: Picture, top_down: bool, likely: Container[int]) -> list[Array]:
    """ImageJ may call a volume's planes channels. So with no other axis, they must be a `likely` number."""
    light, axes = as_psf(picture, top_down), picture.axes
    are_planes = axes == "C" and len(light) not in likely
    return [light] if "C" not in axes or are_planes else list(np.moveaxis(light, axes.index("C"), 0))


def _colours(picture: Picture, top_down: bool) -> list[Array]:
    """The PSFs of R, G and B. One that is drawn in a pure colour serves for all three."""
    stack = picture.stack
    colours = [
        replace(picture, pixels=picture.pixels[..., c], stack=None if stack is None else stack[..., c])
        for c in range(3)
    ]
    if all(each.data.any() for each in colours):
        return [as_psf(each, top_down) for each in colours]
    return [as_psf(picture, top_down)] * 3


def _at_most_volumes(psfs: list[Array]) -> list[Array]:
    """An array with four axes would pass for a grid."""
    if psfs[0].ndim > 3:
        raise DeblurError(
            f"The PSF is {size_text(psfs[0].shape)}, and its file does not say that an axis is channels. "
            "Give one plane or one volume. Save a grid of PSFs as .npy."
        )
    return psfs


def _is_top_down_fits(image: Picture) -> bool:
    return image.metadata.fits_header is not None and not image.metadata.bottom_up


def as_psf(picture: Picture, top_down: bool) -> Array:
    """The PSF that a picture shows. `top_down` is the row order for a FITS file that states none."""
    psf = _light(picture)
    flipped, header = picture.metadata.bottom_up, picture.metadata.fits_header or ""
    if flipped and "ROWORDER" not in header and top_down:
        psf, flipped = np.flip(psf, len(picture.axes)), False
    if flipped and psf.shape[-2] % 2 == 0:
        # Flipping an even number of rows moved the centre from size // 2 to the row before.
        psf = np.insert(psf, 0, 0, axis=-2)
    return psf


def _light(picture: Picture) -> Array:
    """Its grey values as they would show on black. A shape drawn in black on nothing is its opacity alone."""
    light = picture.data.mean(axis=-1, dtype=np.float64) if picture.colour else picture.data.astype(np.float64)
    if picture.alpha is None:
        return light
    cover = opacity(picture.alpha)
    if not picture.metadata.premultiplied:
        light = light * cover
    return light if light.any() or cover.min() == cover.max() else cover

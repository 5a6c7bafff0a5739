"""Making metadata true of the file that it is about to go into."""

import numpy as np

from deblur_core.io.metadata import exif, xmp
from deblur_core.io.metadata.left_out import GAIN_MAP
from deblur_core.io.picture import Picture


def refreshed(picture: Picture) -> Picture:
    """With its present size in EXIF and XMP, no thumbnail of the blurred picture, and no claim to a missing part."""
    metadata = picture.metadata
    height, width = np.atleast_2d(picture.pixels).shape[:2]
    block, from_exif = exif.refreshed(metadata.exif, height, width) if metadata.exif else (None, [])
    packet, from_xmp = xmp.refreshed(metadata.xmp, height, width) if metadata.xmp else (None, [])
    if metadata.gain_map:  # the writer names it, or keeps it and claims it anew
        from_xmp = [part for part in from_xmp if part != GAIN_MAP]
    return picture.with_metadata(exif=block, xmp=packet, unread=(*metadata.unread, *from_exif, *from_xmp))

"""Camera RAW, through the extra `raw`: developed to 16-bit sRGB with the camera's white balance."""

from pathlib import Path

from deblur_core.errors import import_extra
from deblur_core.io.picture import Picture, assemble, check_size

_SRGB_CURVE = (2.4, 12.92)


def check(path: Path, key: str | None) -> None:
    rawpy = import_extra("rawpy", "raw", "camera RAW files")
    with path.open("rb") as file, rawpy.RawPy() as raw:
        raw.open_buffer(file)
        pixels = raw.sizes.raw_width * raw.sizes.raw_height
    check_size(pixels, pixels * 6)


def read(path: Path, key: str | None) -> Picture:
    rawpy = import_extra("rawpy", "raw", "camera RAW files")
    with path.open("rb") as file, rawpy.RawPy() as raw:
        raw.open_buffer(file)
        developed = raw.postprocess(output_bps=16, use_camera_wb=True, no_auto_bright=True, gamma=_SRGB_CURVE)
    return assemble(developed, "YXS").with_note("The RAW file was developed to 16-bit sRGB.")

"""What a batch asks before it loads a file."""

from pathlib import Path

import numpy as np
import pytest

from deblur_core import DeblurError, write_image
from deblur_core.io import picture
from deblur_core.io.reading import check_header
from deblur_core.io.writing import output_name


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".fits", ".npy", ".mat"])
def test_size_is_refused_from_the_header(tmp_path, monkeypatch, suffix):
    write_image(path := tmp_path / f"a{suffix}", np.zeros((20, 30), np.uint8))
    check_header(path)
    monkeypatch.setattr(picture, "MAX_PIXELS", 599)
    with pytest.raises(DeblurError, match="the limits are"):
        check_header(path)


def test_a_foreign_file_is_refused_from_its_start(tmp_path):
    (path := tmp_path / "a.mp4").write_bytes(b"\0\0\0\x18ftypmp42" + bytes(range(256)))
    with pytest.raises(DeblurError, match="not an image"):
        check_header(path)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("rice.fits.fz", ("rice", ".fits")),
        ("m.31.FIT.gz", ("m.31", ".FIT")),
        ("rice.fz", ("rice", ".fits")),
        ("a.b.JPG", ("a.b", ".JPG")),
        ("a.heic", ("a", ".tif")),
    ],
)
def test_output_name(source, expected):
    assert output_name(Path(source)) == expected

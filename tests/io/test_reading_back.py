"""Everything that is written can be read again."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from PIL import Image

from deblur_core import DeblurError, Picture, read_image
from deblur_core.io.picture import Metadata
from deblur_core.io.text import table
from deblur_core.io.writing import save_picture

pytestmark = pytest.mark.usefixtures("in_tmp")
DTYPES = ("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8")
AXES = ("", "", "", "Z", "T", "C", "ZC", "TZ", "CZ", "TZC", "ZCT", "ZQ")
WORDS = ("plain", "Zoë 写真", "two\nlines", "<a & 'b'>", "long " * 20000, '{"shape": [1]}', "ImageJ=1.53\nimages=9")
# What each field is called in a note.
NAMES = {
    "icc": "colour profile",
    "exif": "EXIF",
    "xmp": "XMP",
    "iptc": "IPTC",
    "texts": "text notes",
    "dpi": "pixel size",
    "fits_header": "FITS header",
    "cicp": "colour space",
}


def pick(random, choices):
    return choices[random.integers(len(choices))]


def random_metadata(random):
    exif = Image.Exif()
    exif.update({271: "Maker", 270: pick(random, WORDS).encode()[:500]})
    everything = {
        "icc": random.bytes(pick(random, (600, 1_200_000))),
        "exif": exif.tobytes()[6:],
        "xmp": f"<x:xmpmeta>{pick(random, WORDS)}</x:xmpmeta>".encode(),
        "iptc": b"\x1c\x02\x19\x00\x03sea",
        "texts": ((pick(random, ("Comment", "Title")), pick(random, WORDS).strip()),),
        "dpi": (10.0 ** random.integers(2, 12),) * 2,
        "fits_header": fits.Header({"OBJECT": "M13"}).tostring(),
        "cicp": (9, 16, True),
        "plane_spacing": 0.25,
        "history": 'Deblur: {"psf": "Größe <1>.png"}',
    }
    return Metadata(**{name: value for name, value in everything.items() if random.random() < 0.4})


def random_picture(random, suffix):
    axes = "" if suffix in (".png", ".jpg", ".csv") else pick(random, AXES)
    shape = (*random.integers(2, 5, len(axes)), *(pick(random, (1, 2, 3, 4, 9)) for _ in "YX"))
    colour = suffix != ".csv" and random.random() < 0.4
    dtype = np.dtype(pick(random, DTYPES))
    data = (random.random((*shape, *[3] * colour)) * pick(random, (3, 120))).astype(dtype)
    if dtype.kind == "f" and random.random() < 0.4:
        data.flat[random.integers(data.size)] = pick(random, (np.nan, np.inf, -np.inf))
    alpha = random.integers(0, 2, shape).astype(dtype) if random.random() < 0.3 else None
    stack = data if axes else None
    return Picture(data[(0,) * len(axes)], stack=stack, axes=axes, alpha=alpha, metadata=random_metadata(random))


def is_the_same(field, given, kept):
    if sign := {"exif": b"Maker", "fits_header": "M13"}.get(field):  # these are laid out anew
        return sign in kept
    return kept == (pytest.approx(given, rel=1e-3) if field == "dpi" else given)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".fits", ".npy", ".mat", ".csv"])
def test_any_picture_comes_back_or_a_note_says_what_did_not(suffix):
    for seed in range(40):
        random = np.random.default_rng(seed)
        picture = random_picture(random, suffix)
        depth = pick(random, {".png": (None, "8", "16"), ".jpg": (None,)}.get(suffix, (None, None, "8", "16", "float")))
        notes = " ".join(save_picture(Path(f"a{suffix}"), picture, depth))
        back = read_image(f"a{suffix}")
        if "name its axes" not in notes:
            assert (back.axes, back.data.shape) == (picture.axes, picture.data.shape), seed
            assert (back.alpha is None) == (picture.alpha is None) or "alpha" in notes, seed
            if suffix not in (".jpg", ".png") and depth is None:
                np.testing.assert_array_equal(back.data, picture.data, str(seed))
            elif suffix != ".jpg" and not any(word in notes for word in ("scaled", "clipped", "NaN")):
                np.testing.assert_allclose(back.data, picture.data, atol=0.5, err_msg=str(seed))
        for field, name in NAMES.items():
            given, kept = getattr(picture.metadata, field), getattr(back.metadata, field)
            if given and name not in notes:
                assert is_the_same(field, given, kept), (seed, field)
        assert not back.metadata.unread, seed


def test_a_field_that_no_writer_knows_is_named():
    facts = {"depth", "states_depth", "plane_index", "fits_planes", "bottom_up", "history", "compression"}
    for field in fields(Metadata):
        if field.name not in facts | {"texts", "exif", "xmp", "unread"}:
            metadata = replace(Metadata(), **{field.name: "x"})
            assert "Left out" in save_picture(Path("a.npy"), Picture(np.ones((2, 2)), metadata=metadata))[0]


def test_a_table_beyond_the_limit_for_typed_text(monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 2**20)
    values = np.random.default_rng(0).normal(size=(250, 250))
    values[0] = np.arange(250)
    save_picture(path := Path("a.csv"), Picture(values))
    np.testing.assert_array_equal(read_image(path).pixels, values)
    path.write_text("a heading\n" + path.read_text())
    with pytest.raises(DeblurError, match="only rows of numbers"):
        read_image(path)


def test_a_png_too_wide_to_read_is_not_written():
    with pytest.raises(DeblurError, match="sides cannot exceed"):
        save_picture(Path("a.png"), Picture(np.zeros((1, 1_000_001), np.uint8)))

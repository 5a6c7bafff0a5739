"""A file that was cut short is refused, and what the libraries say of lesser damage becomes a note."""

import gzip
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
import tifffile
from astropy.io import fits
from PIL import Image
from scipy import io

from deblur_core import DeblurError, read_image

pytestmark = pytest.mark.usefixtures("in_tmp")
STACK = np.random.default_rng(0).integers(1, 256, (5, 24, 26), np.uint8)


def tiff(**options):
    return lambda path: tifffile.imwrite(path, STACK, photometric="minisblack", **options)


def pages(path):
    first, *more = map(Image.fromarray, STACK)
    first.save(path, "TIFF", save_all=True, append_images=more, compression="tiff_lzw")


def extensions(path):
    fits.HDUList([fits.PrimaryHDU(STACK[0]), *map(fits.ImageHDU, STACK[1:3])]).writeto(path)


def packed(path):
    extensions(path)
    path.write_bytes(gzip.compress(path.read_bytes()))


WRITERS = {
    "ome": tiff(ome=True),
    "imagej": tiff(imagej=True),
    "shaped": tiff(),
    "plain": tiff(metadata=None),
    "big and packed": tiff(metadata=None, bigtiff=True, compression="zlib", byteorder=">"),
    "libtiff": pages,
    "fits.gz": packed,
    "mat": lambda path: io.savemat(path, {"a": STACK[0], "words": "x" * 3000}, appendmat=False),
    "heic": lambda path: pillow_heif.from_pillow(Image.fromarray(STACK[0])).save(path),
    "webp": lambda path: Image.fromarray(STACK[0]).save(path, "WEBP"),
    "bmp": lambda path: Image.fromarray(STACK[0]).save(path, "BMP"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_cut_anywhere_is_refused(kind):
    WRITERS[kind](path := Path("a"))
    content = path.read_bytes()
    read_image(path)
    for share in (0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97):
        path.write_bytes(content[: int(len(content) * share)])
        with pytest.raises(DeblurError, match="cut short"):
            read_image(path)


def test_a_fits_file_cut_in_a_later_part_is_refused_but_may_lack_its_padding():
    extensions(path := Path("a.fits"))
    content = path.read_bytes()
    for length in (2 * 2880 + 100, 5 * 2880 + 100):
        path.write_bytes(content[:length])
        with pytest.raises(DeblurError, match="cut short"):
            read_image(path)
    path.write_bytes(content[: 5 * 2880 + STACK[0].size])
    picture = read_image("a.fits:2")
    np.testing.assert_array_equal(picture.pixels[::-1], STACK[2])
    assert not picture.notes


def test_a_logged_loss_becomes_a_note():
    tifffile.imwrite(path := Path("a.tif"), STACK[0], extratags=[(65000, "s", 0, "the exposure log", True)])
    with tifffile.TiffFile(path) as file:
        at = file.pages.first.tags[65000].offset + 8
    path.write_bytes(path.read_bytes()[:at] + b"\xff\xff\xff\x7f" + path.read_bytes()[at + 4 :])
    assert "may have been lost in reading the file" in " ".join(read_image(path).notes)


@pytest.mark.parametrize("action", ["ignore", "error", "default"])
def test_a_warning_becomes_a_note_every_time_whatever_the_filters(action):
    fits.writeto(path := Path("a.fits"), STACK[0], fits.Header({"OBSERVER": "Zoe"}))
    path.write_bytes(path.read_bytes().replace(b"Zoe", b"Zo\xeb"))
    warnings.simplefilter(action)
    assert all("non-ASCII" in " ".join(read_image(path).notes) for _ in range(2))


def test_reading_leaves_other_threads_warnings_alone(monkeypatch):
    np.save("a.npy", STACK[0])
    filters, warn, read_array, raised = list(warnings.filters), warnings.warn, np.lib.format.read_array, []

    def elsewhere():
        try:
            warnings.warn("another thread's", stacklevel=1)
        except UserWarning:  # as the tests' filters demand
            raised.append(warnings.filters == filters)

    def meanwhile(*arguments, **options):
        (thread := threading.Thread(target=elsewhere)).start()
        thread.join()
        return read_array(*arguments, **options)

    monkeypatch.setattr(np.lib.format, "read_array", meanwhile)
    assert not read_image("a.npy").notes
    assert (raised, warnings.filters, warnings.warn) == ([True], filters, warn)


def test_a_librarys_first_import_leaves_the_filters_alone():
    io.savemat("a.mat", {"a": STACK[0]})
    script = (
        "from deblur_core import read_image; from warnings import filters\n"
        "before = filters[:]; read_image('a.mat'); assert filters == before"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0

"""Metadata is kept where the format can hold it, and named in a note where it cannot."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image, ImageOps, IptcImagePlugin, PngImagePlugin

from deblur_core import read_image
from deblur_core.io.writing import save_picture
from deblur_core.project.case import Case
from deblur_core.project.file import Project, load_project, save_project

pytestmark = pytest.mark.usefixtures("in_tmp")
RGB = np.random.default_rng(0).integers(0, 256, (12, 17, 3), np.uint8)
GREY = RGB[..., 0]
HISTORY = 'Deblur: {"solver":"cgls"}'
NAME = "Zoë Müller 写真"
IPTC = b"\x1c\x02\x19\x00\x05party"
XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description xmlns:tiff="http://ns.adobe.com/tiff/1.0/" {}'
    f"<dc:title>{NAME}</dc:title></rdf:Description></x:xmpmeta>"
)


def convert(source, target):
    """Saves as a restoration would be, and gives the notes."""
    return " ".join(save_picture(Path(target), read_image(source).with_metadata(history=HISTORY)))


def camera_jpeg(orientation='tiff:Orientation="6">', more=None):
    exif = Image.Exif()
    exif.update({270: NAME.encode(), 274: 6, 315: NAME.encode(), 40091: NAME.encode("utf-16-le")})
    comment = b"UNICODE\0" + NAME.encode("utf-16-be")
    blank = "?" * len(NAME.encode())  # Pillow writes only ASCII as text here
    exif[34665] = {42036: blank, 37510: comment, 40965: {1: "R03"}, **(more or {})}
    resource = b"Photoshop 3.0\x008BIM\x04\x04\0\0" + len(IPTC).to_bytes(4) + IPTC
    segment = b"\xff\xed" + (len(resource) + 2).to_bytes(2) + resource
    block = exif.tobytes().replace(blank.encode(), NAME.encode())
    Image.fromarray(RGB).save("a.jpg", exif=block, xmp=XMP.format(orientation).encode(), extra=segment, comment=NAME)


def test_exif_text_survives_tiff_and_the_way_back():
    camera_jpeg()
    convert("a.jpg", "b.tif")
    convert("b.tif", "c.jpg")
    for name in ("b.tif", "c.jpg"):
        with Image.open(name) as saved:
            exif = saved.getexif()
            camera = exif.get_ifd(34665)
            assert [text.encode("latin-1").decode() for text in (exif[270], exif[315], camera[42036])] == [NAME] * 3
            assert bytes(exif[40091]).decode("utf-16-le") == camera[37510][8:].decode("utf-16-le") == NAME
            assert exif.get_ifd(40965)[1] == "R03"
        assert HISTORY.encode() in Path(name).read_bytes()


def test_maker_notes_are_not_moved_silently():
    camera_jpeg(more={37500: b"private"})
    assert "maker's private" in convert("a.jpg", "b.tif")
    assert convert("a.jpg", "b.jpg") == ""


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
@pytest.mark.parametrize("orientation", ['tiff:Orientation="6">', "><tiff:Orientation>6</tiff:Orientation>"])
def test_xmp_is_kept_and_does_not_turn_the_picture_again(orientation, suffix):
    camera_jpeg(orientation)
    convert("a.jpg", f"b{suffix}")
    expected = XMP.format(orientation.replace("6", "1")).encode()
    with Image.open(f"b{suffix}") as saved:
        assert saved.info["xmp"] == read_image(f"b{suffix}").metadata.xmp == expected
        assert ImageOps.exif_transpose(saved).size == (12, 17)


def test_iptc_and_the_comment_are_kept_or_named():
    camera_jpeg()
    assert "IPTC" in convert("a.jpg", "b.png")
    assert "text notes (Comment)" in convert("a.jpg", "b.tif")
    convert("b.tif", "c.jpg")
    convert("a.jpg", "d.jpg")
    convert("d.jpg", "d.jpg")
    for name in ("c.jpg", "d.jpg"):
        with Image.open(name) as saved:
            assert IptcImagePlugin.getiptcinfo(saved)[2, 25] == b"party"
    assert saved.info["comment"].decode() == f"{NAME}\n{HISTORY}"


def test_blocks_too_large_for_jpeg_are_named():
    picture = read_image_of(GREY).with_metadata(xmp=b" " * 70000, dpi=(1e6, 1e6))
    assert save_picture(Path("b.jpg"), picture) == ["Left out of this file: the XMP data; the pixel size."]


def read_image_of(array):
    np.save("a.npy", array)
    return read_image("a.npy")


def test_png_texts_are_kept_or_named():
    texts = {"Title": "Größe", "Author": NAME, "dpi": "many"}
    info = PngImagePlugin.PngInfo()
    for keyword, text in texts.items():
        info.add_text(keyword, text, zip=keyword == "Title")
    Image.fromarray(RGB).save("a.png", pnginfo=info)
    assert convert("a.png", "b.png") == ""
    with Image.open("b.png") as saved:
        assert saved.text == texts | {"Comment": HISTORY}
    assert "text notes (Title, Author, dpi)" in convert("b.png", "c.jpg")


@pytest.mark.parametrize(
    ("tags", "dpi"),
    [({282: 1, 283: 1, 296: 1}, None), ({271: "Maker"}, None), ({282: 100, 283: 50, 296: 3}, (254, 127))],
)
def test_a_jpeg_has_a_pixel_size_only_if_it_has_a_unit(tags, dpi):
    exif = Image.Exif()
    exif.update(tags)
    Image.fromarray(RGB).save("a.jpg", exif=exif)
    convert("a.jpg", "b.tif")
    assert read_image("b.tif").metadata.dpi == (dpi and pytest.approx(dpi))


def test_ome_channels_are_kept_and_follow_a_plane():
    channels = {"Name": ["DAPI", "α & 488"], "EmissionWavelength": [460, 510]}
    metadata = {"axes": "CYX", "Channel": channels, "Description": NAME}
    tifffile.imwrite("a.ome.tif", np.stack([GREY, GREY]), metadata=metadata)
    assert convert("a.ome.tif", "b.tif") == ""
    save_picture(Path("c.tif"), read_image("b.tif").plane(1))
    both, one = (tifffile.xml2dict(tifffile.tiffcomment(name))["OME"]["Image"] for name in ("b.tif", "c.tif"))
    assert [(c["Name"], c["EmissionWavelength"]) for c in both["Pixels"]["Channel"]] == [
        ("DAPI", 460),
        ("α & 488", 510),
    ]
    assert (one["Pixels"]["Channel"]["Name"], one["Description"]) == ("α & 488", NAME)
    assert "channels' names" in convert("b.tif", "c.fits")


@pytest.mark.parametrize(
    ("unit", "micrometres"),
    [("microns", 1), ("micrometer", 1), ("\\u00B5m", 1), ("\\u00C5", 1e-4), ("Nanometres", 1e-3)],
)
def test_imagej_units_and_frame_interval(unit, micrometres):
    metadata = {"axes": "TYX", "unit": unit, "finterval": 250, "tunit": "ms"}
    tifffile.imwrite("a.tif", np.stack([GREY, GREY]), imagej=True, resolution=(4, 4), metadata=metadata)
    assert convert("a.tif", "b.tif") == ""
    pixels = tifffile.xml2dict(tifffile.tiffcomment("b.tif"))["OME"]["Image"]["Pixels"]
    assert (pixels["PhysicalSizeX"], pixels["TimeIncrement"]) == pytest.approx((micrometres / 4, 0.25))


def test_an_unknown_unit_and_a_map_position_are_named():
    scale = [(33550, "d", 3, (1, 1, 0))]
    tifffile.imwrite("a.tif", GREY, imagej=True, resolution=(4, 4), metadata={"unit": "arcsec"}, extratags=scale)
    assert "unknown unit 'arcsec'; the GeoTIFF" in convert("a.tif", "b.tif")


@pytest.mark.parametrize("per_nanometre", [200, 5000])
@pytest.mark.parametrize("shape", [(4, 5), (2, 4, 5)])
def test_atomic_pixel_sizes_are_saved(shape, per_nanometre):
    resolution = (per_nanometre, per_nanometre)
    tifffile.imwrite("a.tif", np.ones(shape, "u2"), imagej=True, resolution=resolution, metadata={"unit": "nm"})
    assert convert("a.tif", "b.tif") == ""
    assert read_image("b.tif").metadata.dpi == pytest.approx([25.4e6 * per_nanometre] * 2)


def test_a_fits_header_and_other_extensions_are_named():
    table = fits.BinTableHDU.from_columns([fits.Column("x", "E", array=[1])], name="STARS")
    primary = fits.PrimaryHDU(header=fits.Header({"OBJECT": "M13"}))
    fits.HDUList([primary, fits.ImageHDU(GREY, name="SCI"), fits.ImageHDU(GREY, name="DQ"), table]).writeto("a.fits")
    assert convert("a.fits", "b.fits") == "Left out of this file: the FITS file's other parts (DQ, STARS)."
    for suffix in (".tif", ".png", ".jpg", ".npy", ".mat", ".csv"):
        assert "the FITS header" in convert("b.fits", f"c{suffix}")


def test_all_of_it_survives_a_project():
    camera_jpeg()
    picture = read_image("a.jpg").with_metadata(
        frame_interval=2.5, channels=((("Name", NAME),), ()), fits_planes=(5, 1), plane_index=3, unread=("more",)
    )
    save_project(Path("a.deblur"), Project(Case(picture)))
    assert load_project(Path("a.deblur")).case.picture.metadata == picture.metadata

"""What a lossy codec did, as the noise model is told it."""

import numpy as np
import pytest
from PIL import Image
from scipy.fft import dctn

from deblur_core import read_image
from deblur_core.io.picture import Compression
from deblur_core.project.case import Case
from deblur_core.project.file import Project, load_project, save_project

NOISE = np.random.default_rng(0).integers(90, 160, (27, 45, 3), dtype=np.uint8)
TABLE = [8 + 5 * row + column for row in range(8) for column in range(8)]


def turned_jpeg(path, pixels, orientation, **options):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(pixels).save(path, exif=exif, **options)
    return read_image(path)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_blocks_of_the_upright_picture_are_multiples_of_the_table(tmp_path, orientation):
    picture = turned_jpeg(tmp_path / "a.jpg", NOISE[..., 0], orientation, qtables=[TABLE])
    compression = picture.metadata.compression
    row, column = compression.block_origin
    block = picture.pixels[row : row + 8, column : column + 8] - 128.0
    steps = dctn(block, norm="ortho") / np.reshape(compression.luma_table, (8, 8))
    assert np.abs(steps).max() > 1
    assert np.abs(steps - steps.round()).max() < 0.1


def test_chroma_step_turns_with_the_picture_and_survives_a_project(tmp_path):
    assert turned_jpeg(tmp_path / "a.jpg", NOISE, 1, subsampling="4:2:2").metadata.compression.chroma_step == (1, 2)
    picture = turned_jpeg(tmp_path / "a.jpg", NOISE, 6, subsampling="4:2:2")
    assert picture.metadata.compression.chroma_step == (2, 1)
    assert len(picture.metadata.compression.chroma_table) == 64
    save_project(tmp_path / "a.deblur", Project(Case(picture)))
    assert load_project(tmp_path / "a.deblur").case.picture.metadata == picture.metadata


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("a.png", {}, None),
        ("a.webp", {"lossless": True}, None),
        ("a.webp", {}, Compression("webp", (2, 2))),
        ("a.avif", {"subsampling": "4:2:2"}, Compression("avif", (1, 2))),
    ],
)
def test_other_codecs(tmp_path, name, options, expected):
    Image.fromarray(NOISE).save(tmp_path / name, **options)
    assert read_image(tmp_path / name).metadata.compression == expected

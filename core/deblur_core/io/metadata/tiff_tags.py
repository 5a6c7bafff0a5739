"""EXIF in TIFF files, which tifffile reads but does not write."""

import io
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import TiffTags
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Directory
from tifffile import TIFF

from deblur_core.io.metadata.comments import own_words
from deblur_core.io.metadata.exif import CAMERA, GPS
from deblur_core.io.metadata.left_out import listed

_DESCRIPTION = 270


def _codes(names: str) -> tuple[int, ...]:
    return tuple(TIFF.TAGS[name] for name in names.split())


_MAIN_TAGS = _codes(
    "DocumentName Make Model PageName DateTime Artist HostComputer Copyright "
    "Rating RatingPercent XPTitle XPComment XPAuthor XPKeywords XPSubject"
)
_DIRECTORIES = (CAMERA, GPS)
# How the pixels are stored, turned and spaced, and by which program: each file has its own.
_LAYOUT = _codes(
    "NewSubfileType SubfileType ImageWidth ImageLength ImageDepth PageNumber Orientation Software Padding "
    "BitsPerSample SamplesPerPixel ExtraSamples SampleFormat MinSampleValue MaxSampleValue SMinSampleValue "
    "SMaxSampleValue PhotometricInterpretation Thresholding ColorMap InkSet XResolution YResolution ResolutionUnit "
    "PlanarConfiguration FillOrder StripOffsets RowsPerStrip StripByteCounts TileWidth TileLength TileDepth "
    "TileOffsets TileByteCounts Compression Predictor T4Options T6Options JPEGTables JPEGProc JPEGInterchangeFormat "
    "JPEGInterchangeFormatLength JPEGRestartInterval JPEGLosslessPredictors JPEGPointTransforms JPEGQTables "
    "JPEGDCTables JPEGACTables YCbCrCoefficients YCbCrSubSampling YCbCrPositioning ReferenceBlackWhite"
)
SMALLER_COPIES = "the smaller copies of the picture"
_PLAIN_NAMES = {
    "the GeoTIFF map position": (33550, 33922, 34264, 34735, 34736, 34737),
    "Photoshop's layers": (37724,),
    "the microscope maker's private tags": (33628, 34118, 34412, 34680, 34682, 51123),
    SMALLER_COPIES: (330,),
}
_COLOUR_SPACE, _SRGB = 40961, 1
_INTEROPERABILITY = 40965
_MAKER_NOTE = 37500
_USER_COMMENT = 37510
_DAMAGED = "EXIF tags that could not be read"
_UNICODE = b"UNICODE\0"
_HEADER = b"II*\0\x08\0\0\0"


def read(path: Path, offset: int, description: str) -> tuple[bytes | None, tuple[str, ...]]:
    """The camera's tags of the page at `offset` as an EXIF block, and the names of what is not carried."""
    with path.open("rb") as file:
        tags = Tags(file, offset)
    tags.description = description
    return tags.block(), tags.lost


def name_others(codes: Iterable[int]) -> tuple[str, ...]:
    """The names of those tags of a main directory that `Tags` does not carry."""
    others = set(codes) - {*_LAYOUT, *_MAIN_TAGS, *_DIRECTORIES, _DESCRIPTION}
    names = [name for name, group in _PLAIN_NAMES.items() if others.intersection(group)]
    rest = sorted(others.difference(*_PLAIN_NAMES.values()))
    return (*names, *listed("the tags", (TiffTags.TAGS.get(code, code) for code in rest)))


def _load(file: BinaryIO, offset: int | None, group: int | None = None) -> Directory:
    file.seek(0)
    header = file.read(8)
    if header[2] == ord("+"):
        header += file.read(8)
    else:  # some RAW formats have a number of their own in place of TIFF's 42
        header = (b"II*\0" if header[:2] == b"II" else b"MM\0*") + header[4:]
    directory = Directory(header, group=group)
    file.seek(offset or directory.next)
    directory.load(file)
    return directory


def _copy(source: Directory, tags: list[int], group: int | None = None) -> Directory:
    """A little-endian directory, with each tag's own type and each text's own bytes."""
    copy = Directory(_HEADER, group=group)
    for tag in tags:
        value = source[tag]
        if isinstance(value, str):  # Pillow reads Latin-1, but would write ASCII
            value = value.encode("latin-1")
        elif tag == _USER_COMMENT and source.prefix == b"MM" and value[:8] == _UNICODE:
            value = _UNICODE + value[8:].decode("utf-16-be", "replace").encode("utf-16-le")
        copy.tagtype[tag] = source.tagtype[tag]
        copy[tag] = value
    return copy


class Tags:
    """The EXIF tags of a TIFF structure, on their way into a little-endian one.

    tifffile refuses tags that point to directories. So each is written under the code just below
    its own, which keeps the order, and is renamed once its directory has been appended.

    Attributes:
        description: ImageDescription, which is kept apart since other things compete for that tag.
        lost: The names of what cannot be carried.
        codes: All the tags of the main directory, carried or not.
    """

    def __init__(self, file: BinaryIO | None, offset: int | None = None) -> None:
        self.description = ""
        self.lost: tuple[str, ...] = ()
        self.codes: set[int] = set()
        self._main = Directory(_HEADER)
        self._directories: dict[int, Directory] = {}
        try:
            if file:
                self._take(file, _load(file, offset))
        except Exception:  # damaged tags are no reason to refuse the picture
            self.lost += (_DAMAGED,)

    def _take(self, file: BinaryIO, first: Directory) -> None:
        self.codes = set(first)
        if isinstance(description := first.get(_DESCRIPTION), str):
            self.description = own_words(description.encode("latin-1"))
        main = _copy(first, [tag for tag in _MAIN_TAGS if tag in first])
        main.tobytes()  # fails here rather than in the middle of a file
        self._main = main
        for group in filter(first.__contains__, _DIRECTORIES):
            self.add_directory(file, group, first[group])

    def add_directory(self, file: BinaryIO, group: int, offset: int | None = None) -> None:
        """Take the camera's or the GPS directory, from `offset` or from a TIFF structure of its own."""
        try:
            source = _load(file, offset, group)
            copy = _copy(source, [tag for tag in source if tag not in (_INTEROPERABILITY, _MAKER_NOTE)], group)
            if _MAKER_NOTE in source:  # its offsets would point at the wrong bytes once it had moved
                self.lost += ("the camera maker's private EXIF notes",)
            if _INTEROPERABILITY in source:  # which is how a camera marks Adobe RGB
                inner = _load(file, source[_INTEROPERABILITY], _INTEROPERABILITY)
                copy.tagtype[_INTEROPERABILITY] = TiffTags.LONG
                copy[_INTEROPERABILITY] = {tag: inner[tag] for tag in (1, 2) if tag in inner}
            copy.tobytes()
            self._directories[group] = copy
        except Exception:
            self.lost += (_DAMAGED,)

    def mark_as_srgb(self) -> None:
        """Whichever colour space the camera was set to."""
        if (camera := self._directories.get(CAMERA)) is not None:
            camera.pop(_INTEROPERABILITY, None)
            camera.tagtype[_COLOUR_SPACE] = TiffTags.SHORT
            camera[_COLOUR_SPACE] = _SRGB

    def block(self) -> bytes | None:
        main = _copy(self._main, list(self._main))
        if self.description:
            main[_DESCRIPTION] = self.description.encode()
        for group in self._directories:
            main.tagtype[group - 1] = TiffTags.LONG
            main[group - 1] = 0
        if not main:
            return None
        file = io.BytesIO(_HEADER + main.tobytes(len(_HEADER)))
        self.append_directories(file)
        return file.getvalue()

    def extratags(self) -> list[Any]:
        tags: list[Any] = [(group - 1, TiffTags.LONG, 1, 0, True) for group in self._directories]
        return tags + [
            (tag, self._main.tagtype[tag], None if isinstance(value, bytes) else np.size(value), value, True)
            for tag, value in self._main.items()
        ]

    def append_directories(self, file: BinaryIO) -> None:
        file.seek(4)
        first = int.from_bytes(file.read(4), "little") if self._directories else 0
        for tag, directory in self._directories.items():
            file.write(b"\0" * (file.seek(0, io.SEEK_END) % 2))
            offset = file.tell()
            file.write(directory.tobytes(offset))
            file.seek(first)
            entries = file.read(12 * int.from_bytes(file.read(2), "little"))
            codes = [code for (code,) in struct.iter_unpack("<H10x", entries)]
            file.seek(first + 2 + 12 * codes.index(tag - 1))
            file.write(struct.pack("<HHII", tag, 4, 1, offset))

"""What a HEIF container holds: items (pictures and metadata), their properties, and the references between them."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from deblur_core.errors import DeblurError
from deblur_core.io.metadata.colour_space import with_cicp
from deblur_core.io.metadata.left_out import GAIN_MAP, THUMBNAIL, VIDEO, listed, with_unread
from deblur_core.io.picture import CUT_SHORT, Picture

_PLAIN_BOXES = ("ftyp", "meta", "mdat", "free", "skip")
_BOX_NAMES = {"moov": "the other frames", "mpvd": VIDEO}
_TAKEN_PROPERTIES = ("ispe", "pixi", "hvcC", "av1C", "colr", "irot", "imir", "clap", "a1op", "a1lx", "lsel", "rloc")
_ALPHA = (b"auxiliary:alpha", b"auxid:1")

Box = tuple[str, bytes]


def _spans(file: BinaryIO) -> Iterator[tuple[str, int]]:
    """Each box's name and the length of its body, with the file at the start of that body."""
    at, end = 0, file.seek(0, io.SEEK_END)
    while at + 8 <= end:
        file.seek(at)
        size, name = int.from_bytes(file.read(4)), file.read(4).decode("latin-1")
        size = int.from_bytes(file.read(8)) if size == 1 else size or end - at
        if at + size > end and name in ("meta", "mdat", "moov"):
            raise DeblurError(CUT_SHORT)
        yield name, max(at + size - file.tell(), 0)
        at += max(size, 8)


def _children(body: bytes) -> list[Box]:
    file = io.BytesIO(body)
    return [(name, file.read(size)) for name, size in _spans(file)]


def _number(stream: BinaryIO, size: int) -> int:
    return int.from_bytes(stream.read(size))


@dataclass
class Container:
    boxes: list[str] = field(default_factory=list)
    main: int = 0
    kinds: dict[int, bytes] = field(default_factory=dict)  # by item: its type, name and any MIME type
    properties: dict[int, list[Box]] = field(default_factory=dict)
    references: list[tuple[str, int, int]] = field(default_factory=list)  # a kind, from an item, to an item

    @classmethod
    def of(cls, path: Path) -> "Container":
        container = cls()
        with path.open("rb") as file:
            for name, size in _spans(file):
                container.boxes.append(name)
                if name == "meta":
                    container._take(dict(_children(file.read(size)[4:])))
        return container

    def _take(self, meta: dict[str, bytes]) -> None:
        """Most bodies open with a version and flags, and a later version has wider item numbers."""
        self.main = int.from_bytes(meta.get("pitm", b"")[4:])
        items = meta.get("iinf", b"\0")
        for _, entry in _children(items[8 if items[0] else 6 :]):
            width = 4 if entry[0] > 2 else 2
            self.kinds[int.from_bytes(entry[4 : 4 + width])] = entry[6 + width :]
        references = meta.get("iref", b"\0")
        for kind, body in _children(references[4:]):
            stream, width = io.BytesIO(body), 4 if references[0] else 2
            source = _number(stream, width)
            self.references += [(kind, source, _number(stream, width)) for _ in range(_number(stream, 2))]
        tables = _children(meta.get("iprp", b""))
        pool = _children(dict(tables).get("ipco", b""))
        for body in (body for name, body in tables if name == "ipma"):
            stream, width = io.BytesIO(body[4:]), 2 if body[3] & 1 else 1
            for _ in range(min(_number(stream, 4), len(body))):
                item = _number(stream, 4 if body[0] else 2)
                places = [_number(stream, width) % 2 ** (8 * width - 1) for _ in range(_number(stream, 1))]
                self.properties[item] = [pool[place - 1] for place in places if 0 < place <= len(pool)]

    def _tiles(self, item: int) -> list[int]:
        return [to for kind, source, to in self.references if kind == "dimg" and source == item]

    def main_property(self, name: str, start: bytes = b"") -> bytes | None:
        """Of the main picture, or else of the tiles that it is made from."""
        boxes = (box for item in (self.main, *self._tiles(self.main)) for box in self.properties.get(item, ()))
        return next((body for kind, body in boxes if kind == name and body.startswith(start)), None)

    def _name(self, item: int) -> str | None:
        """What to call an item that is not carried; None for one that is, or that belongs to another."""
        kind, role = self.kinds[item], dict(self.properties.get(item, ())).get("auxC", b"")
        links = {link: to for link, source, to in self.references if source == item}
        is_part = any(link == "dimg" and to == item for link, _, to in self.references)
        if item == self.main or is_part or any(sign in role for sign in _ALPHA):
            return None
        if kind.startswith(b"Exif") or b"rdf+xml" in kind or links.get("cdsc", self.main) != self.main:
            return None
        if kind.startswith(b"tmap") or b"gainmap" in role:
            return GAIN_MAP
        if "thmb" in links:
            return THUMBNAIL
        if role:
            return "the depth maps and masks"
        return "the further pictures in the file" if item in self.properties else "the maker's private data"

    def described(self, picture: Picture) -> Picture:
        """The decoded main picture with its colour space, and the names of all else."""
        if codes := self.main_property("colr", b"nclx"):  # the decoder has undone its matrix and range
            picture = with_cicp(picture, int.from_bytes(codes[4:6]), int.from_bytes(codes[6:8]))
        properties = [
            name
            for name, body in self.properties.get(self.main, ())
            if name not in _TAKEN_PROPERTIES and not (name == "pasp" and body[:4] == body[4:])  # square pixels
        ]
        return with_unread(
            picture,
            *filter(None, map(self._name, self.kinds)),
            *filter(None, map(_BOX_NAMES.get, self.boxes)),
            *listed("the HEIF boxes", [b for b in self.boxes if b not in (*_PLAIN_BOXES, *_BOX_NAMES)] + properties),
        )

"""PNG's text chunks, which also carry XMP and Deblur's record of the settings."""

from collections.abc import Iterable

from PIL import PngImagePlugin

from deblur_core.io.metadata.comments import own_words, with_history
from deblur_core.io.picture import COMMENT, Metadata
from deblur_core.io.png.chunks import unpack

TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
_XMP = "XML:com.adobe.xmp"
_RAW_PROFILE = "Raw profile type "  # ImageMagick's and GIMP's blocks: a name, a length and hex digits
_PROFILES = {"exif": "exif", "app1": "exif", "xmp": "xmp"}


def _decode(name: bytes, body: bytes) -> tuple[str, str]:
    """The keyword and the text. Pillow would refuse a text of over a megabyte, as XMP can be."""
    keyword, text = body.split(b"\0", 1)
    if not keyword:
        raise ValueError("no keyword")
    if name != b"iTXt":
        return keyword.decode("latin-1"), (unpack(text[1:]) if name == b"zTXt" else text).decode("latin-1")
    _language, _translated_keyword, words = text[2:].split(b"\0", 2)
    return keyword.decode("latin-1"), (unpack(words) if text[0] else words).decode(errors="surrogateescape")


def read_texts(chunks: Iterable[tuple[bytes, memoryview]]) -> tuple[list[tuple[str, str]], dict[str, bytes], list[str]]:
    """The keywords with their texts, any "xmp" and "exif" blocks, and the names of what is not carried."""
    texts, blocks, unread = [], {}, []
    for name, body in chunks:
        try:
            keyword, text = _decode(name, bytes(body))
        except ValueError:
            unread.append("a damaged or oversized PNG text")
            continue
        content = text.encode(errors="surrogateescape")
        if keyword == _XMP:
            blocks["xmp"] = content
        elif keyword.startswith(_RAW_PROFILE):
            kind = keyword.removeprefix(_RAW_PROFILE).lower()
            try:
                blocks.setdefault(_PROFILES[kind], bytes.fromhex(text.split(maxsplit=2)[2]))
            except (LookupError, ValueError):
                unread.append(f"the {kind.upper()} data")
        elif not keyword.endswith(":Orientation") and (words := own_words(content)):
            texts.append((keyword, words))
    return texts, blocks, unread


def text_chunks(metadata: Metadata) -> list[tuple[bytes, bytes]]:
    info = PngImagePlugin.PngInfo()
    for keyword, text in metadata.texts:
        if keyword != COMMENT:
            info.add_text(keyword, text)
    if comment := with_history(metadata.comment, metadata.history):
        info.add_itxt(COMMENT, comment)
    if metadata.xmp:
        info.add_itxt(_XMP, metadata.xmp)
    return [(name, body) for name, body, _ in info.chunks]

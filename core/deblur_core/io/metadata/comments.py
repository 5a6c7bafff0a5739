"""Free text in a file, which its owner's words and Deblur's record of the settings share."""

import re

from deblur_core.io.picture import COMMENT

_RECORD = re.compile(r"^Deblur: \{.*", re.MULTILINE)


def own_words(content: bytes) -> str:
    """The text without the settings of an earlier restoration, which a new one replaces."""
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return _RECORD.sub("", text).strip("\0 \r\n")


def as_texts(comment: bytes) -> tuple[tuple[str, str], ...]:
    """A file's comment, for `Metadata.texts`."""
    return ((COMMENT, words),) if (words := own_words(comment)) else ()


def with_history(words: str, history: str) -> str:
    return "\n".join(part for part in (words, history) if part)

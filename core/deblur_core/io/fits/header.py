"""The header that goes with one image of a FITS file into a file of its own."""

import re
from typing import Any

# These describe the stored bytes, which a new file does not share.
_STALE = ("BLANK", "BSCALE", "BZERO", "CHECKSUM", "DATASUM", "DATAMIN", "DATAMAX", "NEXTEND", "INHERIT", "EXTEND")
_OWN_IMAGE = re.compile(r"BUNIT|EXTNAME|EXTVER|BAYERPAT|[XY]BAYROFF|COLORTYP|PLANEAX")
# A WCS's axes, with SIP's, IRAF's and the plate scans' terms. A last letter marks an alternative WCS.
_WCS_AXES = re.compile(
    r"(C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA|NAME|RDER|SYER)\d+|(CD|PC|PV|PS)\d+_\d+|WCS(AXES|NAME)|L(ON|AT)POLE)[A-Z]?"
    r"|(CD|PC)\d{6}|[AB]P?_(ORDER|DMAX|\d+_\d+)|C[PQ](DIS|ERR)\d[A-Z]?|D[PQ]\d[A-Z]?|D2IM\w*"
    r"|LTV\d|LTM\d_\d|WAT\d_\d+|WCSDIM|AMD[XY]\d+|PPO\d|CNPIX\d|PLT(RA|DEC)\w+"
)
_WCS_FRAME = re.compile(r"(RADESYS|EQUINOX|SPECSYS|SSYSOBS|RESTFRQ|RESTWAV)[A-Z]?|RADECSYS|EPOCH")
_LOOKUP_TABLES = re.compile(r"CP(DIS|ERR)\d|DP\d|D2IM\w*|NPOLEXT")


def _has(header: Any, keywords: re.Pattern[str]) -> bool:
    return any(keywords.fullmatch(card.rawkeyword) for card in header.cards)


def _remove(header: Any, keywords: re.Pattern[str]) -> None:
    for index in reversed(range(len(header))):
        if keywords.fullmatch(header.cards[index].rawkeyword):
            del header[index]


def _portable(header: Any) -> Any:
    header = header.copy(strip=True)
    for keyword in _STALE:
        header.remove(keyword, ignore_missing=True, remove_all=True)
    for card in header.cards:
        card.verify("silentfix+ignore")
    return header


def _inherit(header: Any, primary: Any, inherit: object) -> list[str]:
    """Add the primary header, which describes the observation, unless INHERIT is F. Names what was not added."""
    shared, unread = _portable(primary), []
    if inherit in (False, "F"):
        return ["the FITS file's primary header"] if any(key not in ("", "COMMENT") for key in shared) else []
    of_another_image = primary.get("NAXIS") and inherit not in (True, "T")
    if of_another_image:
        _remove(shared, _OWN_IMAGE)
    if _has(shared, _WCS_AXES) and (of_another_image or _has(header, _WCS_AXES)):  # a WCS comes whole or not at all
        _remove(shared, _WCS_AXES)
        _remove(shared, _WCS_FRAME)
        unread.append("the primary header's own WCS")
    header.extend(shared, unique=True)
    return unread


def standalone(own: Any, primary: Any | None) -> tuple[Any, list[str]]:
    """From an image's header and, for an extension, the primary one. Also the names of what is not carried."""
    header = _portable(own)
    unread = [] if primary is None else _inherit(header, primary, own.get("INHERIT"))
    if any(str(header.get(f"{kind}{axis}")).lower() == "lookup" for kind in ("CPDIS", "D2IMDIS") for axis in (1, 2)):
        _remove(header, _LOOKUP_TABLES)  # they point to extensions, without which the WCS could not be read at all
        unread.append("the WCS's distortion tables")
    return header, unread

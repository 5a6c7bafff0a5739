"""A microscope's optics, from the names under which its makers' software records them."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from deblur_core.io.picture import Metadata, Objective

_INDICES = {"oil": 1.515, "silicone": 1.406, "glyc": 1.47, "water": 1.333, "air": 1.0, "dry": 1.0}
_NA = r"(.*(lens|objective)|d)?na|.*numericalaperture"
_IMMERSION = r"(?!.*(sample|mount|embedding|specimen)).*refracti(ve|on)?index"
_SAMPLE = r".*(sample|mount|embedding|specimen).*refracti(ve|on)?index"
_CONFOCAL = re.compile(r"confocal|spinning ?disk", re.IGNORECASE)

Entries = Iterable[tuple[str, object]]


def _number(value: object) -> float:
    found = re.match(r"\s*\d+([.,]\d+)?([eE][-+]?\d+)?", str(value))
    return float(found[0].replace(",", ".")) if found else math.nan


class _Record:
    """Names are compared by their letters alone, so that "Lens NA #1" is "lensna"."""

    def __init__(self, entries: Entries) -> None:
        self._entries = [(re.sub("[^a-z]", "", name.lower())[-80:], value) for name, value in entries]

    def texts(self, name: str) -> list[str]:
        return [str(value) for key, value in self._entries if re.fullmatch(name, key)]

    def numbers(self, name: str, least: float, most: float) -> list[float]:
        return [number for number in map(_number, self.texts(name)) if least <= number <= most]


def objective_in(entries: Entries) -> Objective | None:
    """Where a name occurs twice, the first counts."""
    record = _Record(entries)
    media = " ".join(record.texts(".*immersion(type|medium)?")[:1]).lower()
    indices = record.numbers(_IMMERSION, 1, 2) + [index for name, index in _INDICES.items() if name in media]
    found = Objective(
        na=next(iter(record.numbers(_NA, 0.02, 1.7)), None),
        immersion=next(iter(indices), None),
        sample=next(iter(record.numbers(_SAMPLE, 1, 2)), None),
        confocal=any(map(_CONFOCAL.search, record.texts(".*(acquisitionmode|modality|systemtypename)"))),
    )
    return None if found == Objective() else found


def with_optics(metadata: Metadata, entries: Entries, channel_count: int) -> Metadata:
    """The objective, and the wavelengths if the entries give one for each channel."""
    entries = list(entries)
    channels = [dict(channel) for channel in metadata.channels] or [{} for _ in range(channel_count)]
    for kind in ("Emission", "Excitation"):
        wavelengths = _Record(entries).numbers(f".*({kind.lower()}|{kind[:2].lower()})wavelength(nm)?", 200, 2000)
        wavelengths = wavelengths if len(wavelengths) == len(channels) else list(dict.fromkeys(wavelengths))
        if len(wavelengths) == len(channels):
            for channel, wavelength in zip(channels, wavelengths, strict=True):
                channel.setdefault(f"{kind}Wavelength", f"{wavelength:g}")
    named = tuple(tuple(channel.items()) for channel in channels) if any(channels) else ()
    return replace(metadata, objective=objective_in(entries), channels=named)

"""A microscope's PSF from its optics: what the file states, and what must still be asked for."""

from contextlib import suppress

from deblur_core.errors import DeblurError
from deblur_core.io.picture import Objective, Picture
from deblur_core.plugin.psf_spec import PsfSpec

MICROSCOPES = ("widefield", "confocal")

_NEEDED = {  # each in words, with an example
    "na": ("the objective's NA", 1.4),
    "wavelength": ("the emission wavelength", 520),
    "pixel": ("the pixel size", 65),
    "spacing": ("the distance between planes", 200),
}
_NANOMETRES = {"nm": 1, "µm": 1e3, "um": 1e3, "mm": 1e6, "m": 1e9, "Å": 0.1, "pm": 1e-3}
_WAVELENGTHS = {"wavelength": "EmissionWavelength", "excitation": "ExcitationWavelength"}


class OpticsNeeded(DeblurError):
    """The PSF should come from the microscope's optics, and some are not known.

    Attributes:
        missing: The names of the model's parameters that must be given.
        known: The model with those that are known, for the first channel.
    """

    missing: tuple[str, ...]
    known: PsfSpec


def stated_optics(picture: Picture, channel: int = 0, model: str | None = None) -> PsfSpec:
    """A microscope model, by default the kind that the file names, with only the parameters that the file states."""
    metadata = picture.metadata
    objective = metadata.objective or Objective()
    model = model or ("confocal" if objective.confocal else "widefield")
    spacing, _, pixel = metadata.voxel
    values = {
        "na": objective.na,
        "immersion": objective.immersion,
        "sample": objective.sample,
        "pixel": pixel and 1000 * pixel,
        "spacing": spacing and 1000 * spacing,
    }
    attributes = dict(metadata.channels[channel]) if channel < len(metadata.channels) else {}
    for name, key in _WAVELENGTHS.items():
        with suppress(KeyError, ValueError):
            values[name] = float(attributes[key]) * _NANOMETRES[attributes.get(key + "Unit", "nm")]
    if model != "confocal":
        values.pop("excitation", None)
    return PsfSpec(model=model, params={name: round(value, 3) for name, value in values.items() if value})


def completed_optics(picture: Picture, given: PsfSpec | None = None) -> list[PsfSpec]:
    """A model for each channel: what is `given`, and the rest from the file. A plane gets the PSF in focus.

    Raises:
        OpticsNeeded: If neither has all that the model needs.
    """
    count = picture.data.shape[picture.axes.index("C")] if "C" in picture.axes else 1
    asked = {name: value for name, value in (given.params if given else {}).items() if value is not None}
    if "Z" not in picture.axes:
        asked["planes"] = 1
    specs = [stated_optics(picture, c, given.model if given else None).updated(asked) for c in range(count)]
    needed = [name for name in _NEEDED if name != "spacing" or asked.get("planes") != 1]
    if missing := tuple(name for name in needed if any(name not in spec.params for spec in specs)):
        raise _needed(missing, specs[0], given or PsfSpec(model=specs[0].model))
    return specs


def _needed(missing: tuple[str, ...], known: PsfSpec, given: PsfSpec) -> OpticsNeeded:
    example = given.updated({name: _NEEDED[name][1] for name in missing})
    error = OpticsNeeded(
        f"The microscope's PSF needs what the file does not state: {', '.join(_NEEDED[n][0] for n in missing)}. "
        f"Give your own values, with lengths in nanometres, as in --psf {example}, or give a measured PSF."
    )
    error.missing, error.known = missing, known
    return error

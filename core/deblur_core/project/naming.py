"""Words for pictures and PSFs, in the window, tables and reports."""

import zlib
from pathlib import PurePath

import numpy as np

from deblur_core.blur.grid import is_grid
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Shape, size_text
from deblur_core.plugin.parameters import parameters
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.plugin.registry import REGISTRY, Entry, Kind
from deblur_core.project.case import Case


def psf_name(case: Case) -> str:
    """The model or the file. A PSF with neither gets a checksum, so that two of one size can be told apart."""
    if case.subjects:
        return "; ".join(f"subject {n}: {psf_name(own) or 'unknown'}" for n, own in enumerate(_own_blurs(case), 1))
    if case.psf is None:
        return ""
    estimated = case.psf_source == "auto"
    if case.spec:
        if case.channel_psfs is not None:  # their wavelengths may differ from the model's
            return f"{case.spec.model}, for each channel"
        return _model_name(case.spec) + " (estimated)" * estimated
    if case.psf_source and not estimated:
        return PurePath(case.psf_source).name
    kind = "matrix" if case.axes == 1 < case.psf.ndim else "estimated" if estimated else "array"
    if is_grid(case.psf):
        kind = "estimated grid" if estimated else "grid"
    return f"{kind} #{zlib.crc32(np.ascontiguousarray(case.psf).data) & 0xFFFF:04x}"


def _own_blurs(case: Case) -> list[Case]:
    return [Case(case.picture, s.psf, spec=s.spec, psf_source=s.psf_source) for s in case.subjects]


def _model_name(spec: PsfSpec) -> str:
    """With the defaults of its main numbers written out, if its plugin is there to ask."""
    values = dict(spec.params)
    for entry in REGISTRY.usable("psf"):
        if entry.name == spec.model:
            basic = entry.plugin.traits.basic
            values = {p.name: p.default for p in parameters(entry.plugin) if p.name in basic or not basic} | values
    return str(
        PsfSpec(model=spec.model, params={k: f"{v:.4g}" if isinstance(v, float) else v for k, v in values.items()})
    )


def usable_entry(kind: Kind, name: str) -> Entry | None:
    """Found without importing the other plugins."""
    named = (entry for entry in REGISTRY.entries(kind) if entry.name == name)
    return next((entry for entry in named if entry.enabled and not entry.error), None)


def plugin_title(entry: Entry) -> str:
    """Its title, and its name too unless the title spells that."""
    title = entry.plugin.traits.title
    spelt = title.lower().replace(" ", "-") == entry.name
    return title if spelt else f"{title} ({entry.name})" if title else entry.name


def blur_in_words(case: Case) -> str:
    """For someone who has never heard of a PSF."""
    if case.subjects:
        return "\n".join(f"Subject {n}: {blur_in_words(own)}" for n, own in enumerate(_own_blurs(case), 1))
    if case.psf is None:
        return "Not known yet. Restore finds it."
    if case.psf.size == 1:
        return "None. The picture is left as it is."
    if case.spec:
        model, _, numbers = _model_name(case.spec).partition(":")
        return f"{model.capitalize()}: {numbers.replace('=', ' ').replace(',', ', ')}".removesuffix(": ")
    origin = {"": "Measured", "auto": "Found in the picture"}.get(case.psf_source, PurePath(case.psf_source).name)
    return f"{origin}, {extent(case.psf.shape)}"


def extent(shape: Shape) -> str:
    """Each side is named, since refusals give sizes in an array's order and photographers in the reverse."""
    if len(shape) == 4:
        return f"{extent(shape[2:])}, varying over {shape[1]} across and {shape[0]} down"
    if not 1 < len(shape) <= 3:
        return f"{size_text(shape)} points"
    return " × ".join(f"{n} {side}" for n, side in zip(shape[::-1], ("wide", "high", "deep"), strict=False))


def depth_name(picture: Picture) -> str:
    dtype = picture.data.dtype
    return f"{8 * dtype.itemsize}-bit" + {"f": " float", "i": " signed"}.get(dtype.kind, "")

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

import numpy as np
import typer

from deblur_core.blur.grid import each_psf, is_grid, normalised
from deblur_core.cli import options
from deblur_core.cli.output import note, print_json, progress_bar
from deblur_core.errors import DeblurError
from deblur_core.estimate import edit
from deblur_core.estimate.beads import measure_channels
from deblur_core.estimate.blind import Estimators, estimate_from_stars, estimate_picture
from deblur_core.estimate.estimate import Estimate
from deblur_core.io.picture import Picture
from deblur_core.io.reading import read_noted_psf
from deblur_core.io.writing import check_target, save_measured_psfs, save_psf
from deblur_core.numerics.arrays import Array, size_text, window
from deblur_core.plugin.contract import Estimator
from deblur_core.plugin.parameters import configure
from deblur_core.plugin.registry import REGISTRY
from deblur_core.plugin.values import parse_assignments

_FLIPS = {"horizontal": (-1,), "vertical": (-2,), "both": (-1, -2)}


def _choice(value: str | None, choices: Any, option: str) -> Any:
    if value is not None and value not in choices:
        raise DeblurError(f"{option} takes {', '.join(choices)}; not {value!r}.")
    return value


def _estimators(name: str | None, assignments: list[str] | None) -> Estimators:
    if name is None:
        if assignments:
            raise DeblurError("--set goes with --estimator.")
        return None
    estimator = cast(Estimator, REGISTRY.find("estimator", name)())
    return [configure(estimator, parse_assignments(assignments or ()), f"estimator {name!r}")]


def _find(source: str, origin: str, region: str | None, estimators: Estimators) -> Estimate:
    is_model = any(entry.name == source.partition(":")[0] for entry in REGISTRY.entries("psf"))
    if is_model and (spec := options.model_named(source)):
        return Estimate(spec.render(), f"The model {spec}.", spec)
    if origin == "file":
        psf, notes = read_noted_psf(source)
        return Estimate(normalised(psf), " ".join([f"The PSF in {source}.", *notes]))
    picture = options.load_picture(source)
    box = options.whole_numbers(region, "--region") if region else None
    if box and (len(box) != 4 or min(box) < 0):
        raise DeblurError("--region takes LEFT,TOP,WIDTH,HEIGHT, none of them negative.")
    return estimate_picture(picture, window((box[1], box[0]), (box[3], box[2])) if box else None, None, estimators)


def _measure(picture: Picture, fit: Any) -> list[Estimate]:
    return [estimate_from_stars(picture, fit=fit)] if fit else measure_channels(picture)


def command(
    source: Annotated[str, typer.Argument(metavar="INPUT|SPEC", help="A blurred image, a PSF file, or a model.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Save the PSF here.")] = None,
    origin: Annotated[
        str,
        typer.Option(
            "--from", metavar="picture|stars|file", help="Estimate it, stack stars, or take INPUT as the PSF."
        ),
    ] = "picture",
    region: Annotated[
        str | None, typer.Option(metavar="LEFT,TOP,WIDTH,HEIGHT", help="Estimate from this part.")
    ] = None,
    estimator: Annotated[
        str | None, typer.Option(metavar="NAME", help="Ask only this one; see `deblur plugins`.")
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter of that estimator.")
    ] = None,
    fit: Annotated[str | None, typer.Option(metavar="gaussian|moffat", help="Fit a model to the stars.")] = None,
    subtract_background: Annotated[bool, typer.Option("--subtract-background", help="Remove the rim's level.")] = False,
    recentre: Annotated[bool, typer.Option("--recentre", help="Move its centroid to the middle.")] = False,
    crop: Annotated[int | None, typer.Option(metavar="SIZE", help="Keep this many pixels about the centre.")] = None,
    flip: Annotated[str | None, typer.Option(metavar="horizontal|vertical|both", help="Mirror it.")] = None,
    rescale: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="The PSF's pixel size over the image's.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Find, tidy or draw a PSF. The edits apply in the order listed."""
    _choice(origin, ("picture", "stars", "file"), "--from")
    _choice(flip, _FLIPS, "--flip")
    if _choice(fit, ("gaussian", "moffat"), "--fit") and origin != "stars":
        raise DeblurError("--fit goes with --from stars.")
    if output:
        options.check_free(output, force)
        check_target(output)

    def edited(psf: Array) -> Array:
        psf = edit.subtract_background(psf) if subtract_background else psf
        psf = edit.recentre(psf) if recentre else psf
        psf = psf if crop is None else edit.crop(psf, crop)
        for axis in _FLIPS.get(flip or "", ()):
            psf = edit.flip(psf, axis)
        return psf if rescale is None else edit.rescale(psf, rescale)

    with progress_bar():
        estimators = _estimators(estimator, assignments)
        picture = options.load_picture(source) if origin == "stars" else None
        each = _measure(picture, fit) if picture else [_find(source, origin, region, estimators)]
    found = replace(each[0], message=" ".join(estimate.message for estimate in each))
    psf = each_psf(edited, found.psf if found.grid is None else found.grid)
    if is_grid(psf) and flip:  # the PSFs change places too
        psf = np.flip(psf, tuple(axis - 2 for axis in _FLIPS[flip]))
    if output and picture and (len(each) > 1 or any(picture.metadata.voxel)):
        picture = picture.with_metadata(dpi=None) if rescale else picture
        note(*save_measured_psfs(output, [edited(estimate.psf) for estimate in each], picture))
    elif output:
        note(*save_psf(output, psf))
    if as_json:
        model = str(found.spec) if found.spec and np.array_equal(psf, found.psf) else None
        print_json({"shape": psf.shape, "model": model, "verdict": found.verdict, "message": found.message})
    else:
        print(found.message, *([f"Wrote {output} ({size_text(psf.shape)})."] if output else []))

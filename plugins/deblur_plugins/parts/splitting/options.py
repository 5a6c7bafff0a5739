"""The options that `tv`, `plug-and-play` and `auto` share."""

from pydantic import Field

from deblur_core import Problem, Solver, StopRule
from deblur_core.toolkit import Ground
from deblur_plugins.parts.splitting.contrast import sharp_contrast

DONE = "schedule complete"
_STAR_CONTRAST = 150  # sigmas at most, or a few very bright stars would weaken the prior on the sky


class Splitting(Solver):
    sharpness: float = Field(
        0.0,
        ge=-1,
        le=1,
        description="Less noise and ringing (-1), or more detail (1)",
        json_schema_extra={"ends": ["smoother", "sharper"]},
    )
    nonnegative: bool | None = Field(
        None, description="Keep the scene above its background; automatic on a dark ground, in volumes and linear light"
    )
    background: float | None = Field(None, description="That level, in the image's units; automatic is the sky's, or 0")
    stars: bool | None = Field(None, description="A star field: follow a sky that varies, and resolve points")
    photon_noise: bool | None = Field(
        None,
        description="Noise that grows with brightness; automatic detects it, and assumes it in linear light",
    )
    contrast: float | None = Field(
        None, gt=0, description="The sharp scene's range, in the image's units; the prior's strength is set against it"
    )

    def automatic(self, problem: Problem) -> dict[str, object]:
        ground = Ground(problem)
        # A microscope's PSF spreads light so far that its dark ground does not show.
        is_light = problem.linear_light or (problem.convolution.psf.ndim == 3 and problem.limits[0] >= 0)
        return {
            "nonnegative": ground.level is not None or ground.stars or is_light,
            "background": ground.level or 0.0,
            "stars": ground.stars,
            "photon_noise": ground.photon_noise or problem.linear_light,
            "contrast": min(problem.scale, _STAR_CONTRAST * problem.sigma) if ground.stars else sharp_contrast(problem),
        }

    def stop_rule(self) -> StopRule:
        return StopRule()

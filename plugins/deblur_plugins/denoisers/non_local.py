import numpy as np
from pydantic import Field

from deblur_core import Denoiser, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.patches import PatchGroups


class NonLocal(Denoiser):
    """Collaborative filtering: groups of eight similar 4×4 patches are thresholded together.

    Colour is matched on brightness and filtered as brightness and two colour differences.
    The idea is that of Dabov, Foi, Katkovnik and Egiazarian (2007).
    """

    traits = Traits(
        title="Similar patches", use="The best quality on photos and textures.", dimensions=(2,), joint_colour=True
    )

    threshold: float = Field(2.7, gt=0, le=20, description="In sigmas of the noise")
    radius: int = Field(12, ge=2, le=30, description="How far to look for similar patches, in pixels")

    def __call__(self, image: Array, sigma: float) -> Array:
        real = np.result_type(image, np.float32)
        if sigma <= 1e-9 * float(np.ptp(image)) or not sigma:
            return image.astype(real)
        offset = real.type(image.mean(dtype=np.float64))
        channels = np.moveaxis(np.atleast_3d((image - offset) / sigma), -1, 0).astype(np.float32, order="C")
        filtered = PatchGroups(channels, self.radius).filter(channels, self.threshold)
        return np.asarray(np.moveaxis(filtered, 0, -1).reshape(image.shape).astype(real) * sigma + offset)

"""A plugin file as a user might write it, which trial.py loads into the bundle."""

import importlib
import json
from pathlib import Path

import numpy as np
from scipy import ndimage

from deblur_core import Denoiser
from deblur_core.toolkit import kernel


@kernel
def halved(value):
    return value * 0.5


def imports(name):
    try:
        importlib.import_module(name)
    except Exception:
        return False
    return True


class Blend(Denoiser):
    """Halfway to the local mean."""

    def __call__(self, image, sigma):
        return np.asarray(halved(image + ndimage.uniform_filter(image, 3)), image.dtype)


wanted = Path("modules.txt").read_text().split() if Path("modules.txt").exists() else []
Path("loaded.json").write_text(json.dumps({"half": halved(1.0), "missing": [m for m in wanted if not imports(m)]}))

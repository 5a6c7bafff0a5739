"""The sharp pictures that ship with scikit-image. Nothing is downloaded."""

from importlib.util import find_spec
from pathlib import Path

from deblur_core.errors import DeblurError
from deblur_core.io.picture import Picture
from deblur_core.io.reading import read_image

SAMPLES = {
    "camera": "camera.png",
    "astronaut": "astronaut.png",
    "cat": "chelsea.png",
    "coffee": "coffee.png",
    "coins": "coins.png",
    "deep-field": "hubble_deep_field.jpg",
    "gravel": "gravel.png",
    "moon": "moon.png",
    "page": "page.png",
    "phantom": "phantom.png",
    "rocket": "rocket.jpg",
}


def read_sample(name: str) -> Picture:
    if name not in SAMPLES:
        raise DeblurError(f"There is no sample called {name!r}. Choose from: {', '.join(SAMPLES)}.")
    package = find_spec("skimage")  # located but not imported, which would slow the window's start
    assert package is not None
    assert package.origin is not None
    return Picture(read_image(Path(package.origin).parent / "data" / SAMPLES[name]).pixels)

from pathlib import Path

import numpy as np
import pytest

from deblur_core import write_image
from helpers import scene


@pytest.fixture
def files(deblur):
    Path("in").mkdir()
    for number in range(6):
        write_image(f"in/{number}.tif", np.float32(scene(120) + number))

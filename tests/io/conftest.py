import warnings

import pytest

from deblur_core import read_image, write_image


@pytest.fixture
def convert(in_tmp):
    """Saves a file, or a picture, under another name, and gives the notes as one text."""

    def run(source, target, **options):
        picture = read_image(source) if isinstance(source, str) else source
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return " ".join(write_image(target, picture, **options))

    return run

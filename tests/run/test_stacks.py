import numpy as np
import pytest

from deblur_core import Blur, Picture, restore
from deblur_core.io.picture import assemble
from helpers import scene, shake

QUICK = {"solver": "cgls", "stop": "none", "max_iterations": 2}


@pytest.mark.parametrize("psf", [shake(), Blur(shake(), (32, 32), "reflexive")])
def test_a_pictures_stack_is_restored_plane_by_plane(psf):
    planes = np.stack([scene(32), scene(32).T])
    result = restore(assemble(planes, "TYX"), psf, truth=planes, **QUICK)
    np.testing.assert_array_equal(result.image, [restore(Picture(plane), psf, **QUICK).image for plane in planes])


def test_a_later_parts_note_is_told_with_its_number():
    planes = np.stack([scene(32)] * 3)
    planes[1:, 5, 5] = np.nan
    (note,) = set(restore(planes[1], shake(), **QUICK).notes) - set(restore(planes[0], shake(), **QUICK).notes)
    assert f"Part 2 and 1 more: {note}" in restore(assemble(planes, "TYX"), shake(), **QUICK).notes

import numpy as np
from scipy import ndimage

from deblur_core.capture.defects import fill_in


def test_a_hole_is_filled_from_its_nearest_edge():
    bad = np.zeros((150, 200), bool)
    bad[:140, :5] = bad[135:140, :190] = bad[20:64, 96:128] = True  # the last lies within the others' box
    rows, columns = np.indices(bad.shape)
    deep = ndimage.binary_erosion(bad, border_value=1)
    for position in (rows, columns):
        image = np.where(bad, np.nan, position)
        fill_in(image, bad)
        assert np.all(np.abs(image - position)[deep] <= ndimage.distance_transform_edt(bad)[deep] + 1)

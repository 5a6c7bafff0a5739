import numpy as np
from scipy import ndimage

from deblur_core import restore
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


def test_rounding_on_plain_paper_is_not_taken_for_hot_pixels():
    paper = np.repeat([180, 220], 60) + np.random.default_rng(0).normal(0, 0.25, (120, 120))
    paper = np.uint8(paper.round())
    assert "hot" not in " ".join(restore(paper, np.ones((5, 5)), "tv").notes)
    paper[10::20, 10::20] = 250
    assert "36 hot or dead" in restore(paper, np.ones((5, 5)), "tv").notes[0]

"""The window, as a microscopist uses it."""

import numpy as np
import pytest
import tifffile
from PySide6.QtWidgets import QApplication
from scipy.ndimage import gaussian_filter

from deblur_gui.images import to_array

CHANNELS = {"Name": ["DAPI", "mCherry"], "EmissionWavelength": [461, 610]}


@pytest.fixture
def cells(open_window, tmp_path):
    """Two times, six planes and two channels, each with one bead. The first channel's is sharpest in plane 4."""
    stack = np.zeros((2, 6, 2, 24, 32))
    stack[:, 4, 0, 8, 10], stack[:, 1, 1, 16, 22] = [40_000, 30_000], 4000
    stack = np.uint16(gaussian_filter(stack, (0, 0.7, 0, 1.2, 1.2)) + 100)
    sizes = {"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1, "PhysicalSizeZ": 0.3}
    tifffile.imwrite(tmp_path / "cells.ome.tif", stack, metadata={"axes": "TZCYX", "Channel": CHANNELS, **sizes})
    app = open_window("Restore")
    app.open(tmp_path / "cells.ome.tif")
    app.stack, app.planes = stack, app.window.viewer.planes
    return app


def shown(app):
    app.settle()
    return app.canvas.panes[0].lower.data


def test_it_opens_on_the_best_plane_in_the_colours_of_the_light_and_each_axis_has_a_slider(cells):
    time, depth, channel = map(cells.planes.slider, ("Time", "Depth", "Channel"))
    assert (time.value(), depth.value(), cells.planes.composite.isChecked()) == (0, 4, True)
    cells.tick(cells.planes.projection)
    assert (shown(cells)[8, 10].argmax(), shown(cells)[16, 22].argmax()) == (2, 0)
    assert shown(cells)[8, 10, 2] == pytest.approx(shown(cells)[16, 22, 0], rel=0.1)  # though one is ten times fainter
    cells.do("Copy image")
    assert to_array(QApplication.clipboard().image())[16, 22].tolist() == [255, 0, 0]
    for slider, to in ((time, 1), (depth, 2), (channel, 1)):
        slider.setValue(to)
    np.testing.assert_array_equal(shown(cells), cells.stack[1, 2, 1])


def test_side_views_and_projections_keep_proportions_and_read_out_micrometres(cells):
    planes, volume = cells.planes, cells.stack[0, :, 0]
    both = " ".join(map(str, cells.stack[0, 4, :, 8, 10]))
    assert cells.read_out(10, 8) == f"x 10 (1.00 µm), y 8 (0.80 µm), z 4 (1.20 µm)    Before: {both}"
    assert cells.window.readout.isVisible()
    cells.tick(planes.composite)
    cells.click(planes.sides["XZ"])
    np.testing.assert_array_equal(shown(cells), volume[:, 8].repeat(3, axis=0))
    planes.slider("Y").setValue(7)
    cells.settle()
    assert cells.read_out(11, 10) == f"x 11 (1.10 µm), y 7 (0.70 µm), z 3 (0.90 µm)    Before: {volume[3, 7, 11]}"
    cells.click(planes.sides["YZ"])
    np.testing.assert_array_equal(shown(cells), volume[:, :, 10].T.repeat(3, axis=1))
    cells.tick(planes.projection)
    np.testing.assert_array_equal(shown(cells), volume.max(axis=2).T.repeat(3, axis=1))
    cells.trigger("Estimate from a region")
    np.testing.assert_array_equal(shown(cells), volume.max(axis=0))
    assert (planes.sides["XY"].isChecked(), cells.window.picker.active) == (True, True)

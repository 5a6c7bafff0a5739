import pickle

import numpy as np
import pytest
import tifffile

from deblur_core import read_image, write_image
from deblur_core.estimate.optics import OpticsNeeded, completed_optics, stated_optics
from deblur_core.io.picture import is_volume
from deblur_core.plugin.psf_spec import PsfSpec

STACK = np.zeros((5, 2, 8, 9), np.uint16)


def test_ome_gives_a_model_for_each_channel(tmp_path):
    channels = {"EmissionWavelength": [0.46, 0.6], "EmissionWavelengthUnit": ["µm"] * 2}
    channels["AcquisitionMode"] = ["LaserScanningConfocalMicroscopy"] * 2
    sizes = {"PhysicalSizeX": 0.08, "PhysicalSizeY": 0.08, "PhysicalSizeZ": 0.25}
    tifffile.imwrite(file := tmp_path / "a.ome.tif", STACK, metadata={"axes": "ZCYX", "Channel": channels, **sizes})
    lenses = '<Objective ID="O:0" LensNA="0.3"/><Objective ID="O:1" LensNA="1.2" Immersion="Water"/>'
    text = tifffile.tiffcomment(file).replace("<Image ", f'<Instrument ID="I:0">{lenses}</Instrument><Image ')
    tifffile.tiffcomment(file, text.replace("<Pixels ", '<ObjectiveSettings ID="O:1"/><Pixels ').encode())
    shared = {"na": 1.2, "immersion": 1.333, "pixel": 80, "spacing": 250}
    expected = [PsfSpec(model="confocal", params=shared | {"wavelength": each}) for each in (460, 600)]
    assert completed_optics(read_image(file)) == expected


def test_imagej_gives_what_it_has_and_the_rest_is_asked_for(tmp_path):
    info = "Information|Instrument|Objective|LensNA #1 = 1.45\nRefractive Index = 1.512\nAntenna = 1"
    metadata = {"axes": "ZCYX", "unit": "um", "spacing": 0.3, "Info": info}
    tifffile.imwrite(tmp_path / "a.tif", STACK, imagej=True, resolution=(10, 10), metadata=metadata)
    picture = read_image(tmp_path / "a.tif")
    assert stated_optics(picture).params == {"na": 1.45, "immersion": 1.512, "pixel": 100, "spacing": 300}
    with pytest.raises(OpticsNeeded, match="--psf widefield:wavelength=520") as caught:
        completed_optics(picture)
    assert pickle.loads(pickle.dumps(caught.value)).missing == ("wavelength",)  # as it comes back from a cluster
    assert completed_optics(picture, PsfSpec.parse("widefield:wavelength=461,na=1.3"))[1].params["na"] == 1.3


def test_only_a_stated_depth_makes_a_volume(tmp_path):
    tifffile.imwrite(tmp_path / "stated.ome.tif", STACK[:, 0], metadata={"axes": "ZYX"})
    tifffile.imwrite(tmp_path / "pages.tif", STACK[:, 0])
    write_image(tmp_path / "ours.tif", read_image(tmp_path / "pages.tif"))
    names = ("stated.ome.tif", "pages.tif", "ours.tif")
    assert [is_volume(read_image(tmp_path / name)) for name in names] == [True, False, False]

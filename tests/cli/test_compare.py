from html import unescape
from pathlib import Path

import numpy as np
import tifffile

from deblur_core import make_psf
from helpers import EXAMPLE_PLUGINS


def test_one_failing_method_does_not_cost_the_others(deblur):
    Path("mine.py").write_text(EXAMPLE_PLUGINS.replace("x = x +", "x = 1 / 0 +"))
    np.save("lens.npy", make_psf("gaussian:sigma=1.5"))
    command = "--load mine.py compare blurred.npy --psf lens.npy"
    status, out, errors = deblur(f"{command} --solver cgls --solver landweber --solver wiener -o r.html")
    assert (status, [line.split()[0] for line in out.splitlines()]) == (1, ["Name", "cgls", "wiener"])
    assert out.count("lens.npy") == 2
    assert all(
        "'landweber' failed: ZeroDivisionError" in text
        for text in (errors, unescape(Path("r.html").read_text("utf-8")))
    )
    assert deblur(f"{command} --solver landweber")[:2] == (2, "")


def test_a_volume_is_compared_under_its_optics_as_it_is_restored(deblur):
    tifffile.imwrite(
        "a.tif", np.ones((3, 12, 12), np.float32), ome=True, metadata={"axes": "ZYX", "PhysicalSizeZ": 0.3}
    )
    status, _, err = deblur("compare a.tif --solver cgls")
    assert (status, "the objective's NA" in err) == (2, True)

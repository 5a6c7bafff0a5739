"""Opening and saving: pictures, samples, projects and exported bytes."""

from deblur_core.io.atomic import write_bytes
from deblur_core.io.picture import ArrayInfo, Picture
from deblur_core.io.reading import list_arrays, read_psfs, split_source, suggest_roles
from deblur_core.io.samples import SAMPLES
from deblur_core.io.writing import FORMATS, save_measured_psfs, save_picture, save_psf
from deblur_core.project import opening
from deblur_core.project.album import Photo, shed_results
from deblur_core.project.file import SUFFIX, Project, is_project, load_project, save_project
from deblur_core.project.opening import FIRST_SAMPLE, SAMPLE_BLUR, warm_up
from deblur_core.project.records import Point, Viewpoint

__all__ = [
    "FIRST_SAMPLE",
    "FORMATS",
    "SAMPLES",
    "SAMPLE_BLUR",
    "SUFFIX",
    "ArrayInfo",
    "Photo",
    "Picture",
    "Point",
    "Project",
    "Viewpoint",
    "is_project",
    "list_arrays",
    "load_project",
    "opening",
    "read_psfs",
    "save_measured_psfs",
    "save_picture",
    "save_project",
    "save_psf",
    "shed_results",
    "split_source",
    "suggest_roles",
    "warm_up",
    "write_bytes",
]

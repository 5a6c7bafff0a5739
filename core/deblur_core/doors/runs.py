"""Making, steering and revising one restoration."""

from deblur_core.control import Cancelled, Control, cancelled, checkpoint, controlled_by, report, stage
from deblur_core.errors import describe
from deblur_core.project.automatic import automatic_psf_value, automatic_values, values_used
from deblur_core.project.case import UNFINISHED, Case, Run, Task, execute
from deblur_core.project.cropping import cropped
from deblur_core.project.glance import Glance, first_views, glance, step_for, telling_region
from deblur_core.project.marking import Mark, boxed, drawn, erased, outlines, painted, same_blurs, with_estimates
from deblur_core.project.preview import as_for_the_whole, preview_region
from deblur_core.project.recipes import as_command, as_python
from deblur_core.project.revising import bookmark_for, continued, obstacle, rescored, rewound
from deblur_core.project.snapshots import Snapshots
from deblur_core.project.subjects import Subject
from deblur_core.run.bookmark import Bookmark, marking
from deblur_core.run.settings import Settings
from deblur_core.run.tiles import DEFAULT_MEMORY_MB

__all__ = [
    "DEFAULT_MEMORY_MB",
    "UNFINISHED",
    "Bookmark",
    "Cancelled",
    "Case",
    "Control",
    "Glance",
    "Mark",
    "Run",
    "Settings",
    "Snapshots",
    "Subject",
    "Task",
    "as_command",
    "as_for_the_whole",
    "as_python",
    "automatic_psf_value",
    "automatic_values",
    "bookmark_for",
    "boxed",
    "cancelled",
    "checkpoint",
    "continued",
    "controlled_by",
    "cropped",
    "describe",
    "drawn",
    "erased",
    "execute",
    "first_views",
    "glance",
    "marking",
    "obstacle",
    "outlines",
    "painted",
    "preview_region",
    "report",
    "rescored",
    "rewound",
    "same_blurs",
    "stage",
    "step_for",
    "telling_region",
    "values_used",
    "with_estimates",
]

"""Arrays and runs made ready for the eye: levels, names, curves, tables and reports."""

from deblur_core.compare.chart import FILTERED, curve_marks, curve_points, curve_title, curves_svg, upper_curve
from deblur_core.compare.report import report_html
from deblur_core.compare.table import (
    COLUMNS,
    PALETTE,
    PAPER,
    cell_text,
    cells,
    colour_of,
    curves_csv,
    has_stand_in,
    table_csv,
)
from deblur_core.compare.ticks import log_ticks, tick_text
from deblur_core.compare.views import VIEWS, Subject, derive, fitted
from deblur_core.numerics.arrays import Array, Window, size_text
from deblur_core.numerics.display import (
    STRETCHES,
    Levels,
    Stretch,
    as_plane,
    close_up,
    histogram,
    line_profile,
    most_informative_plane,
    psf_thumbnail,
    screen_stretch,
    thumbnail,
    to_bytes,
    usual_levels,
)
from deblur_core.project.naming import blur_in_words, depth_name, extent, plane_name

__all__ = [
    "COLUMNS",
    "FILTERED",
    "PALETTE",
    "PAPER",
    "STRETCHES",
    "VIEWS",
    "Array",
    "Levels",
    "Stretch",
    "Subject",
    "Window",
    "as_plane",
    "blur_in_words",
    "cell_text",
    "cells",
    "close_up",
    "colour_of",
    "curve_marks",
    "curve_points",
    "curve_title",
    "curves_csv",
    "curves_svg",
    "depth_name",
    "derive",
    "extent",
    "fitted",
    "has_stand_in",
    "histogram",
    "line_profile",
    "log_ticks",
    "most_informative_plane",
    "plane_name",
    "psf_thumbnail",
    "report_html",
    "screen_stretch",
    "size_text",
    "table_csv",
    "thumbnail",
    "tick_text",
    "to_bytes",
    "upper_curve",
    "usual_levels",
]

"""How a project was being looked at: noted when it is saved, and brought back when it is opened."""

from PySide6.QtCore import QRectF

from deblur_core.doors.files import Viewpoint
from deblur_core.doors.runs import Run
from deblur_core.doors.showing import Cut
from deblur_gui.document import COMPARE, Document
from deblur_gui.views.curves import Curves
from deblur_gui.views.viewer import Viewer


def viewpoint(document: Document, viewer: Viewer, curves: Curves) -> Viewpoint:
    canvas, left, area = viewer.canvas, viewer.left.value, viewer.canvas.area
    return Viewpoint(
        workspace=document.workspace,
        arrangement=viewer.mode.value,
        form=viewer.view.value,
        selected=document.runs.index(document.selected)
        if document.selected in document.runs and document.selected
        else None,
        left=document.runs.index(left) if isinstance(left, Run) else left or "",
        plane=document.plane,
        area=None if canvas.fitted or document.cut.side != "XY" else (area.x(), area.y(), area.width(), area.height()),
        wipe=canvas.wipe_share,
        levels=viewer.levels.look.levels,
        stretch=viewer.levels.stretch.value,
        colours=viewer.levels.colours.value,
        curve=curves.curve.value,
        against=curves.against.value,
        log=curves.log.isChecked(),
    )


def look_from(view: Viewpoint | None, document: Document, viewer: Viewer, curves: Curves) -> None:
    """A project without a view opens in Compare if it has several runs, since only that shows them."""
    if view is None or document.case is None:
        document.set_workspace(COMPARE if len(document.runs) > 1 else document.workspace)
        return
    runs: dict[object, Run] = dict(enumerate(document.runs))
    document.set_workspace(view.workspace)
    document.set_plane(min(max(view.plane, 0), document.case.picture.plane_count - 1))
    document.select(runs.get(view.selected))
    viewer.left.choose(runs.get(view.left, view.left))
    viewer.view.choose(view.form)
    if viewer.view.value != "image":
        document.set_cut(Cut())
    viewer.levels.adopt(view.levels, view.stretch, view.colours)
    viewer.arrange(view.arrangement)
    if view.area and min(view.area[2:]) > 0:
        viewer.canvas.look_at(QRectF(*view.area))
    viewer.canvas.place_wipe(view.wipe)
    curves.adopt(view.curve, view.against, view.log)

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from deblur_core import DeblurError
from deblur_core.doors.files import Point, write_bytes
from deblur_core.doors.runs import Case, Settings, Task, checkpoint, execute, stage, values_used
from deblur_core.doors.series import sweep, without_effect
from deblur_core.doors.showing import PALETTE, Array, Window, as_plane, close_up, fitted
from deblur_gui.dialogs.method_list import MethodList
from deblur_gui.document import Document
from deblur_gui.images import to_image
from deblur_gui.jobs import Job, Lane
from deblur_gui.theme import pen
from deblur_gui.views.pane import Look
from deblur_gui.views.plot import Plot
from deblur_gui.widgets import Choice, LaneProgress, NumberBox, button, configured, plain_label, row, silenced, tip

_THUMBNAIL = 160  # seven fit side by side
_SCORES = {"Relative error": "relative_error", "PSNR (dB)": "psnr", "SSIM": "ssim"}
_WITHOUT_TRUTH = {"Residual over noise": "residual_over_noise"}


class SweepDialog(QDialog):
    """Varies one number, on the preview region if there is one."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        save_as: Callable[..., None],
        region: Window | None,
        look: Look,
        lane: Lane,
        adopting: Lane,
        probing: Lane,
    ) -> None:
        assert document.case is not None
        case = document.case.part(region, document.plane) if region else document.case
        parameters = sweep.sweepable(case, document.settings)
        super().__init__(parent)
        configured(self, windowTitle="Sweep")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1220, 640)
        self._document, self._case, self._look, self._lane = document, case, look, lane
        self._save_as, self._region, self._adopting = save_as, region, adopting
        self._parameters = parameters
        self._automatic: dict[str, Any] = {}
        self._suggested: tuple[float, ...] = ()
        self.points: list[Point] = []
        self.parameter = Choice("What to vary", width=14)
        for parameter in parameters:
            self.parameter.add(parameter.name, parameter, parameter.description)
        self.low, self.high = (configured(NumberBox(), accessibleName=name) for name in ("From", "To"))
        self.count, self.ratios = QSpinBox(minimum=2, maximum=50, value=7, suffix=" steps"), QCheckBox("Logarithmic")
        self.several = configured(
            QCheckBox("Several methods"), toolTip=tip("For the PSF's numbers, the noise and the iterations.")
        )
        self.methods = MethodList(document, case)
        self.methods.setColumnHidden(1, True)
        self.methods.setMaximumWidth(260)
        self.methods.tick([document.settings.solver])
        self.score = Choice("Score", (_SCORES if case.truth is not None else {}) | _WITHOUT_TRUTH, 16)
        self.start, self.stop = button("Sweep", self._start), button("Stop", lane.stop)
        self.start.setObjectName("act")
        self.export = button("Export…", self._export, "Save every score at every value as CSV.")
        self.plot, self.key = (
            Plot("Score against value"),
            plain_label("Click a picture or a point to adopt its value.", muted=True),
        )
        self.legend = self.plot.addLegend(labelTextColor=self.palette().text().color(), brush=self.palette().base())
        self.thumbnails = configured(
            QListWidget(), viewMode=QListWidget.ViewMode.IconMode, iconSize=QSize(_THUMBNAIL, _THUMBNAIL)
        )
        self.thumbnails.setMovement(QListWidget.Movement.Static)
        configured(self.thumbnails, wrapping=False, fixedHeight=_THUMBNAIL + 3 * self.fontMetrics().height())
        self._lay_out()

        self.parameter.currentIndexChanged.connect(self._suggest)
        self.several.toggled.connect(self.methods.setVisible)
        self.score.currentIndexChanged.connect(self._draw)
        self.thumbnails.currentRowChanged.connect(self._adopt)
        self.plot.scene().sigMouseClicked.connect(self._pick)
        self.finished.connect(lane.abandon)
        lane.changed.connect(self._show_state)
        for signal in (document.replaced, document.cropped):
            signal.connect(self.reject)
        self._suggest()
        self._draw()
        self._show_state()
        settings, plane = document.settings, document.plane

        def probe(job: Job) -> None:
            for name in without_effect(
                case, settings, parameters, plane, lambda used: job.post(partial(self._learn, used))
            ):
                job.post(partial(self._withdraw, name))

        self._idle: set[str] = set()
        self.finished.connect(probing.abandon)
        self.several.toggled.connect(lambda: self._withdraw(""))
        probing.start(probe)

    def _learn(self, automatic: dict[str, Any]) -> None:
        """A span is best centred on the automatic value, but one that the user has set or used stays."""
        self._automatic = automatic
        if (self.low.value(), self.high.value()) == self._suggested and not (self.points or self._lane.busy):
            self._suggest()

    def _withdraw(self, name: str) -> None:
        """A number that does nothing for this method may still matter to others, so those that they share come back."""
        self._idle.add(name)
        several, chosen = self.several.isChecked(), self.parameter.value
        with silenced(self.parameter):
            self.parameter.clear()
            for each in self._parameters:
                if each.name not in self._idle or (several and sweep.is_shared(each.name)):
                    self.parameter.add(each.name, each, each.description)
        if not self.parameter.choose(chosen):
            self._suggest()

    def _lay_out(self) -> None:
        layout, body, results = QVBoxLayout(self), QHBoxLayout(), QVBoxLayout()
        for box in (self.low, self.high):
            box.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
            box.setFixedWidth(100)
        span = plain_label("from"), self.low, plain_label("to"), self.high, self.count, self.ratios
        layout.addWidget(row(plain_label("Vary"), self.parameter, *span, self.several, self.start, self.stop))
        results.addWidget(self.thumbnails)
        results.addWidget(self.plot, 1)
        body.addWidget(self.methods)
        body.addLayout(results, 1)
        layout.addLayout(body, 1)
        layout.addWidget(
            row(self.score, self.key, None, LaneProgress(self._lane), self.export, button("Close", self.reject))
        )
        self.methods.hide()

    def _show_state(self) -> None:
        self.start.setEnabled(not self._lane.busy and self.parameter.count() > 0)
        self.stop.setEnabled(self._lane.busy)

    def _suggest(self) -> None:
        parameter, run = self.parameter.value, self._document.selected
        self._show_state()
        if parameter is None:
            return
        same_method = run and run.asked.label == self._document.settings.label
        used = values_used(run.result.settings) if run and same_method else self._automatic
        low, high, ratios = sweep.suggested_span(parameter, used.get(parameter.name))
        self.low.setValue(parameter.nearest(float(f"{low:.3g}")))
        self.high.setValue(parameter.nearest(float(f"{high:.3g}")))
        self._suggested = self.low.value(), self.high.value()
        self.ratios.setChecked(ratios)
        self.several.setEnabled(sweep.is_shared(parameter.name))
        self.several.setChecked(self.several.isChecked() and self.several.isEnabled())

    def _start(self) -> None:
        case, look, name, plane = self._case, self._look, self.parameter.value.name, self._document.plane
        methods = self.methods.ticked() if self.several.isChecked() else [self._document.settings]
        try:
            values = sweep.sweep_values(
                self.parameter.value, self.low.value(), self.high.value(), self.count.value(), self.ratios.isChecked()
            )
        except DeblurError as error:
            self._document.failed.emit(error)
            return
        self.points = []
        self.thumbnails.clear()
        self._draw()
        pairs = [(settings, value) for settings in methods for value in values]

        def work(job: Job) -> None:
            known = case
            for number, (settings, value) in enumerate(pairs):
                with stage(f"{settings.label}, {name}={value:g}", number / len(pairs)):
                    run = execute(Task(*sweep.with_value(known, settings, name, value)))
                checkpoint()
                if run.case.is_best_left:
                    raise DeblurError("No blur was found, so there is nothing to sweep. Choose one in the Blur panel.")
                if not known.is_blur_known:  # estimate once
                    known = replace(case, psf=run.case.psf, subjects=run.case.subjects, channels=run.case.channels)
                _, levels = fitted("", run.result.image, case, look.levels)
                picture = close_up(
                    as_plane(run.result.image, case.picture.colour, plane), levels, _THUMBNAIL, look.stretch
                )
                scores = run.scores | {
                    "residual_over_noise": float(run.result.history["residual"][-1]) / run.noise_norm
                }
                job.post(
                    partial(self._add, Point(settings, name, value, scores), look.coloured(picture), len(methods) > 1)
                )

        self._lane.start(work)

    def _add(self, point: Point, picture: Array, with_method: bool) -> None:
        if not self.points:
            self._document.sweeps.append(self.points)
        self.points.append(point)
        self._document.touch_runs()
        icon = QIcon()
        for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # untinted when chosen
            icon.addPixmap(QPixmap.fromImage(to_image(picture)), mode)
        self.thumbnails.addItem(QListWidgetItem(icon, f"{point.settings.label}, " * with_method + f"{point.value:g}"))
        self._draw()

    def _coordinates(self, points: list[Point]) -> tuple[Array, Array]:
        values = np.array([point.value for point in points])
        logarithmic = self.plot.getAxis("bottom").logMode
        return np.log10(values) if logarithmic else values, np.array(
            [point.scores.get(self.score.value, math.nan) for point in points]
        )

    def _draw(self) -> None:
        self.plot.clear()
        self.export.setEnabled(bool(self.points))
        self.thumbnails.setVisible(bool(self.points))
        if self.points:
            self.plot.set_titles(self.points[0].name, self.score.currentText())
        self.legend.setVisible(len({point.settings.label for point in self.points}) > 1)
        self.plot.set_placeholder("" if self.points else "Choose a number and its range, and press Sweep.")
        self.plot.getAxis("bottom").setLogMode(
            self.ratios.isChecked() and all(point.value > 0 for point in self.points)
        )
        for index, label in enumerate(dict.fromkeys(point.settings.label for point in self.points)):
            colour = PALETTE[index % len(PALETTE)]
            x, y = self._coordinates([point for point in self.points if point.settings.label == label])
            self.plot.plot(
                x,
                y,
                pen=pen(colour, 2),
                symbol="o",
                symbolBrush=colour,
                symbolPen=None,
                antialias=True,
                name=tip(label),
            )

    def _export(self) -> None:
        content, name = sweep.points_csv(self.points), f"{self._document.stem}-sweep.csv"
        self._save_as("Export the sweep", name, ["CSV (*.csv)"], lambda path, _: write_bytes(path, content))

    def _pick(self, event: Any) -> None:
        distance, index = self.plot.nearest(event.scenePos(), *self._coordinates(self.points))
        if math.isfinite(distance):
            self.thumbnails.setCurrentRow(index)

    def _adopt(self, index: int) -> None:
        if index < 0 or (case := self._document.case) is None:
            return
        point = self.points[index]
        change = partial(sweep.with_value, case, point.settings, point.name, point.value)
        self.key.setText(f"Adopted {point.name} = {point.value:g}.")
        if point.name == sweep.ADDED_NOISE:  # it takes a pass over the whole picture
            self._adopting.start(lambda _: change(), partial(self._adopt_noise, case))
        else:
            changed, settings = change()
            self._document.set_case(changed)
            self._document.set_settings(settings)

    def _adopt_noise(self, before: Case, made: tuple[Case, Settings]) -> None:
        document, (noisy, settings) = self._document, made
        if document.case and document.case.picture is before.picture:
            case = replace(document.case, picture=noisy.picture, noiseless=noisy.noiseless, source=noisy.source)
            self._case = case.part(self._region, document.plane) if self._region else case
            document.set_case(case)
            document.set_settings(settings)
            document.select(None)  # a selected run would keep its own input on show

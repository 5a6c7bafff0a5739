"""Forms made from a plugin's fields."""

import bisect
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QHBoxLayout, QLineEdit, QSizePolicy, QSlider, QWidget

from deblur_core.doors.methods import Parameter, from_text, plain
from deblur_gui.widgets import Choice, NumberBox, button, configured, plain_label, silenced, tip

_TICKS = 200


class Field(QWidget):
    """The editor for one parameter. Its value is None while Auto is ticked.

    Attributes:
        waiting: Auto has been unticked, and the value to start from has not yet come.
    """

    edited = Signal()
    unticked = Signal()

    def __init__(self, parameter: Parameter, with_slider: bool) -> None:
        super().__init__(toolTip=tip(parameter.description))
        self.parameter = p = parameter
        self.waiting = self._known = False
        self.drags = 0
        self.editor = self._make_editor()
        self.editor.setAccessibleName(p.name)
        self.editor.setToolTip(self.toolTip())
        self.setFocusProxy(self.editor)
        self.slider: QSlider | None = None
        self.auto: QCheckBox | None = None
        parts: list[tuple[QWidget, int]] = [(self.editor, 1)]
        if (with_slider or p.ends) and p.numeric and math.isfinite(p.high - p.low):
            self.slider = configured(QSlider(Qt.Orientation.Horizontal), maximum=_TICKS, accessibleName=p.name)
            self.slider.valueChanged.connect(self._slide)
            self.slider.sliderReleased.connect(self._end_drag)
            self.slider.setPageStep(_TICKS // 10)
            parts = [(self.slider, 3), (self.editor, 2)]
            if len(p.ends) == 2 or p.automatic:  # there is no room for the number as well
                self.editor.setParent(self)
                self.editor.hide()
                self.setFocusProxy(self.slider)
                parts = [(self.slider, 1)]
            if len(p.ends) == 2 and not p.automatic:
                parts = [
                    (plain_label(p.ends[0], muted=True), 0),
                    (self.slider, 1),
                    (plain_label(p.ends[1], muted=True), 0),
                ]
        if isinstance(self.editor, QLineEdit) and p.name == "path":
            parts.append((configured(button("…", self._browse, "Choose a file."), accessibleName="Choose a file"), 0))
        if p.automatic:
            self.auto = configured(QCheckBox("Auto"), accessibleName=f"{p.name} automatic")
            self.auto.toggled.connect(self._toggle_auto)
            parts.append((self.auto, 0))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget, stretch in parts:
            layout.addWidget(widget, stretch)
        if p.numeric:
            self.display(p.nearest(1))
        self.set_value(p.default)
        if p.default is None:
            self.show_used(None)

    def _make_editor(self) -> QWidget:
        p = self.parameter
        if p.numeric:
            # An open bound is the nearest number that is not the bound itself.
            low, high = (
                p.nearest(limit) if is_open and (limit or p.type == "integer") else limit
                for limit, is_open in ((p.low, p.open_low), (p.high, p.open_high))
            )
            box = NumberBox(low or 1e-60 * p.open_low, high or -1e-60 * p.open_high, whole=p.type == "integer")
            box.valueChanged.connect(self._changed)
            return box
        if p.type == "boolean":
            check = QCheckBox()
            check.toggled.connect(self._changed)
            return check
        if p.choices:
            choice = Choice(p.name, {str(value).capitalize(): value for value in p.choices})
            choice.currentIndexChanged.connect(self._changed)
            return choice
        line = QLineEdit()
        line.editingFinished.connect(self._changed)
        return line

    @property
    def value(self) -> Any:
        editor = self.editor
        if self.waiting or (self.auto and self.auto.isChecked()):
            return None
        if isinstance(editor, NumberBox):
            return round(editor.value()) if self.parameter.type == "integer" else editor.value()
        if isinstance(editor, QLineEdit):
            value = editor.text() if self.parameter.type == "string" else from_text(editor.text().strip())
            return editor.text().strip() if value is None and not self.auto else value  # "auto" is then just a word
        assert isinstance(editor, Choice | QCheckBox)
        return editor.value if isinstance(editor, Choice) else editor.isChecked()

    def set_value(self, value: Any) -> None:
        if self.waiting and value is None:
            return
        self.waiting = False
        if self.auto:
            with silenced(self.auto):
                self.auto.setChecked(value is None)
            self.editor.setEnabled(value is not None)
        if value is not None:
            self.display(value)

    def show_used(self, value: Any) -> None:
        """What Auto found; None if that is not known."""
        self._known = value is not None
        if value is not None:
            self.display(value)
        elif isinstance(self.editor, NumberBox):
            self.editor.blank = True
            self.editor.clear()
            if self.slider:
                with silenced(self.slider):
                    self.slider.setValue(0)

    def start_from(self, value: Any) -> None:
        """End the wait, with the automatic value if there is one to be had."""
        if value is None and isinstance(self.editor, QLineEdit) and not self.editor.text():
            self.editor.setFocus()  # there is no value until one is typed
            return
        self.display(self.editor.value() if value is None and isinstance(self.editor, NumberBox) else value)
        self._changed()

    def display(self, value: Any) -> None:
        """Show a value without choosing it, as for the one that Auto found."""
        if value is None:
            return
        editor, value = self.editor, plain(value)
        if self.parameter.numeric:
            try:
                value = float(value)
            except (TypeError, ValueError):  # from a run made before the field's type was changed
                return
        with silenced(editor):
            if isinstance(editor, NumberBox):
                editor.blank = False
                editor.setValue(value)
            elif isinstance(editor, QCheckBox):
                editor.setChecked(bool(value))
            elif isinstance(editor, Choice):
                editor.choose(value)
            elif isinstance(editor, QLineEdit):
                editor.setText(value if isinstance(value, str) else json.dumps(value))
        if self.slider and not self.slider.isSliderDown():
            with silenced(self.slider):
                self.slider.setValue(self._tick_of(value))

    def _tick_of(self, value: float) -> int:
        above = bisect.bisect_left(range(_TICKS), value, key=self._at)
        return min(max(above - 1, 0), above, key=lambda tick: abs(self._at(tick) - value))

    def _at(self, tick: int) -> float:
        """A slider over a wide positive range gives most of its length to the small values."""
        p, share = self.parameter, tick / _TICKS
        if p.low >= 0 and p.high > 30:
            share = math.expm1(share * math.log1p(p.high / 2)) / (p.high / 2)
        return p.nearest(float(f"{p.low + share * (p.high - p.low):.3g}"))

    def _slide(self, tick: int) -> None:
        assert isinstance(self.editor, NumberBox)
        if self.auto and self.auto.isChecked():  # moving the slider takes over from Auto
            with silenced(self.auto):
                self.auto.setChecked(False)
        with silenced(self.editor):
            self.editor.setValue(self._at(tick))
        self._changed()

    def _toggle_auto(self, automatic: bool) -> None:
        self.editor.setEnabled(not automatic)
        if automatic or self._known:
            self._changed()
        else:
            self.waiting = True
            self.unticked.emit()

    def _end_drag(self) -> None:
        self.drags += 1

    def _browse(self) -> None:
        if name := QFileDialog.getOpenFileName(self, self.parameter.description)[0]:
            self.display(name)
            self._changed()

    def _changed(self) -> None:
        self.waiting = False
        self.edited.emit()


class Form(QWidget):
    edited = Signal(str, object)  # the parameter's name, and its new value
    unticked = Signal(str, object)  # its name, and its field, which waits for `start_from`

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.fields: dict[str, Field] = {}
        self._shown: tuple[Sequence[Parameter], str] = ((), "")
        self._outer, self._body = QHBoxLayout(self), QWidget(self)
        self._outer.setContentsMargins(0, 0, 0, 0)
        self._rows = form_layout(self._body)

    def show_values(
        self, parameters: Sequence[Parameter], values: Mapping[str, Any], prefix: str = "", sliders: bool = False
    ) -> None:
        """The editors are rebuilt only for other parameters, so that one in use keeps the focus."""
        if (parameters, prefix) != self._shown:
            self._shown, self.fields = (parameters, prefix), {}
            self._body.hide()
            self._body.deleteLater()
            self._body = QWidget()
            self._rows = form_layout(self._body)
            self._outer.addWidget(self._body)
            for parameter in parameters:
                self._add(prefix + parameter.name, Field(parameter, sliders))
        for name, field in self.fields.items():
            field.set_value(values.get(name, field.parameter.default))
        self.setVisible(bool(parameters))

    def _add(self, name: str, field: Field) -> None:
        self.fields[name] = field
        field.edited.connect(lambda: self.edited.emit(name, field.value))
        field.unticked.connect(lambda: self.unticked.emit(name, field))
        label = plain_label(field.parameter.name.replace("_", " ").capitalize())
        label.setToolTip(field.toolTip())
        label.setBuddy(field)
        label.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)  # level with its editor
        if field.parameter.ends and not field.auto:
            self._rows.addRow(field)
        else:
            self._rows.addRow(label, field)

    def show_used(self, values: Mapping[str, Any]) -> None:
        for name, field in self.fields.items():
            if field.value is None and not field.waiting:
                field.show_used(values.get(name))

    def gesture(self, name: str) -> object:
        """The same for all of a slider's moves until it is let go, so that they are undone together."""
        field = self.fields.get(name)
        if field is None or field.slider is None or not (field.slider.isSliderDown() or field.slider.hasFocus()):
            return None
        return id(field), field.drags


def form_layout(parent: QWidget) -> QFormLayout:
    layout = QFormLayout(parent, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setContentsMargins(0, 0, 0, 0)
    return layout


def split(parameters: Sequence[Parameter], basic: Sequence[str]) -> tuple[list[Parameter], list[Parameter]]:
    """Those always shown, and the advanced ones. A plugin that names none as basic shows them all."""
    by_name = {parameter.name: parameter for parameter in parameters}
    shown = [by_name.pop(name) for name in basic or list(by_name) if name in by_name]
    return shown, list(by_name.values())

"""Forms made from a plugin's fields."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QLineEdit, QSlider, QWidget

from deblur_core.doors.methods import Parameter, from_text, plain
from deblur_gui.widgets import Choice, NumberBox, configured, plain_label, silenced, tip

_TICKS = 200


class Field(QWidget):
    """The editor for one parameter. Its value is None while Auto is ticked."""

    edited = Signal()

    def __init__(self, parameter: Parameter, with_slider: bool) -> None:
        super().__init__(toolTip=tip(parameter.description))
        self.parameter = p = parameter
        self.editor = self._make_editor()
        self.editor.setAccessibleName(p.name)
        self.editor.setToolTip(self.toolTip())
        self.setFocusProxy(self.editor)
        self.slider: QSlider | None = None
        self.auto: QCheckBox | None = None
        parts: list[tuple[QWidget, int]] = [(self.editor, 1)]
        if (with_slider or p.ends) and p.numeric and math.isfinite(p.high - p.low) and not p.automatic:
            self.slider = configured(QSlider(Qt.Orientation.Horizontal), maximum=_TICKS, accessibleName=p.name)
            self.slider.valueChanged.connect(self._slide)
            parts = [(self.slider, 3), (self.editor, 2)]
            if len(p.ends) == 2:
                self.editor.setParent(self)
                self.editor.hide()
                self.setFocusProxy(self.slider)
                parts = [
                    (plain_label(p.ends[0], muted=True), 0),
                    (self.slider, 1),
                    (plain_label(p.ends[1], muted=True), 0),
                ]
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
        if self.auto and self.auto.isChecked():
            return None
        if isinstance(editor, NumberBox):
            return round(editor.value()) if self.parameter.type == "integer" else editor.value()
        if isinstance(editor, QLineEdit):
            value = editor.text() if self.parameter.type == "string" else from_text(editor.text().strip())
            return editor.text().strip() if value is None and not self.auto else value  # "auto" is then just a word
        assert isinstance(editor, Choice | QCheckBox)
        return editor.value if isinstance(editor, Choice) else editor.isChecked()

    def set_value(self, value: Any) -> None:
        if self.auto:
            with silenced(self.auto):
                self.auto.setChecked(value is None)
            self.editor.setEnabled(value is not None)
        if value is not None:
            self.display(value)

    def display(self, value: Any) -> None:
        """Show a value without choosing it, as for the one that Auto found."""
        editor, value = self.editor, plain(value)
        if self.parameter.numeric:
            try:
                value = float(value)
            except (TypeError, ValueError):  # from a run made before the field's type was changed
                return
        with silenced(editor):
            if isinstance(editor, NumberBox):
                editor.setValue(value)
            elif isinstance(editor, QCheckBox):
                editor.setChecked(bool(value))
            elif isinstance(editor, Choice):
                editor.choose(value)
            elif isinstance(editor, QLineEdit):
                editor.setText(value if isinstance(value, str) else json.dumps(value))
        if self.slider and not self.slider.isSliderDown():
            with silenced(self.slider):
                self.slider.setValue(min(range(_TICKS + 1), key=lambda tick: abs(self._at(tick) - value)))

    def _at(self, tick: int) -> float:
        """A slider over a wide positive range gives most of its length to the small values."""
        p, share = self.parameter, tick / _TICKS
        if p.low >= 0 and p.high > 30:
            share = math.expm1(share * math.log1p(p.high / 2)) / (p.high / 2)
        return p.nearest(float(f"{p.low + share * (p.high - p.low):.3g}"))

    def _slide(self, tick: int) -> None:
        assert isinstance(self.editor, NumberBox)
        self.editor.setValue(self._at(tick))

    def _toggle_auto(self, automatic: bool) -> None:
        self.editor.setEnabled(not automatic)
        if not automatic and isinstance(self.editor, QLineEdit) and not self.editor.text():
            self.editor.setFocus()  # there is no value until one is typed
        else:
            self.edited.emit()

    def _changed(self) -> None:
        self.edited.emit()


class Form(QWidget):
    edited = Signal(str, object)  # the parameter's name, and its new value

    def __init__(self) -> None:
        super().__init__()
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
        label = plain_label(field.parameter.name.replace("_", " ").capitalize())
        label.setToolTip(field.toolTip())
        self._rows.addRow(field) if field.parameter.ends else self._rows.addRow(label, field)

    def show_used(self, values: Mapping[str, Any]) -> None:
        for name, field in self.fields.items():
            if field.value is None and values.get(name) is not None:
                field.display(values[name])


def form_layout(parent: QWidget) -> QFormLayout:
    layout = QFormLayout(parent, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setContentsMargins(0, 0, 0, 0)
    return layout


def split(parameters: Sequence[Parameter], basic: Sequence[str]) -> tuple[list[Parameter], list[Parameter]]:
    """Those always shown, and the advanced ones. A plugin that names none as basic shows them all."""
    by_name = {parameter.name: parameter for parameter in parameters}
    shown = [by_name.pop(name) for name in basic or list(by_name) if name in by_name]
    return shown, list(by_name.values())

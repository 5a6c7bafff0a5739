"""Choosing which estimator looks for the blur."""

from PySide6.QtWidgets import QVBoxLayout

from deblur_core.doors.blurs import Finder
from deblur_core.doors.methods import REGISTRY, current_params, parameters, plugin_title
from deblur_gui.commands.blur import BlurTools
from deblur_gui.document import RESTORE, Document
from deblur_gui.form import Form
from deblur_gui.widgets import Choice, LazyPanel, plain_label, silenced


class EstimatorPanel(LazyPanel):
    def __init__(self, document: Document, tools: BlurTools) -> None:
        super().__init__()
        self._document, self._tools = document, tools
        self.choice, self.use, self.form = Choice("The estimator"), plain_label(wrap=True, muted=True), Form()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.choice, self.use, self.form):
            layout.addWidget(widget)
        self.choice.activated.connect(self._choose)
        self.form.edited.connect(self._set_parameter)
        self.form.unticked.connect(lambda _, field: field.start_from(None))
        document.plugins_changed.connect(self._drop_stale)
        document.finder_changed.connect(self.outdate)

    def _choose(self) -> None:
        if self.choice.value != self._document.finder.name:
            self._use(Finder(self.choice.value))

    def _set_parameter(self, name: str, value: object) -> None:
        finder = self._document.finder
        self._use(Finder(finder.name, {**finder.params, name: value}))

    def _use(self, finder: Finder) -> None:
        self._document.set_finder(finder)
        if self._document.workspace == RESTORE:
            self._tools.estimate()

    def _drop_stale(self) -> None:
        name, params = self._document.finder.name, dict(self._document.finder.params)
        there = any(entry.name == name for entry in REGISTRY.usable("estimator"))
        self._document.set_finder(Finder(name, current_params("estimator", name, params, True)) if there else Finder())

    def refresh(self) -> None:
        finder = self._document.finder
        entries = {entry.name: entry for entry in sorted(REGISTRY.usable("estimator"), key=plugin_title)}
        with silenced(self.choice):
            self.choice.clear()
            self.choice.add("All of them", "", "Each offers blurs, and the likeliest is taken.")
            for name, each in entries.items():
                self.choice.add(plugin_title(each), name, each.plugin.traits.use or each.description)
        self.choice.choose(finder.name)
        entry = entries.get(finder.name)
        self.use.setText(entry.plugin.traits.use or entry.description if entry else "")
        self.use.setVisible(entry is not None)
        self.form.show_values(parameters(entry.plugin) if entry else (), finder.params)

"""The lines that one limit takes in the Constraints panel."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QGridLayout, QScrollArea, QWidget

from portsel_gui.model.mandate import Mandate
from portsel_gui.ui.dialogs.messages import say_done
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.state.limit_entries import Entry, Setting
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.widgets.basics import button, describe, label, plain_tip, plain_title
from portsel_gui.ui.widgets.fields import IntegerField, NumberField, PercentField
from portsel_gui.ui.widgets.slider import LimitSlider

_CAPTION, _SLIDER, _FIELD, _REMOVE = range(4)
_REMOVE_WIDTH = 18
_LAYOUT_MILLISECONDS = 30


class LimitRows:
    """Adds its widgets to `grid`, and shows them while the limit is in use."""

    def __init__(
        self, entry: Entry, document: Document, grid: QGridLayout, edit: Callable[[], object]
    ) -> None:
        """`edit` opens the limit's table, if it has one."""
        self.entry, self.document, self._grid, self._edit_table = entry, document, grid, edit
        self.fields: dict[str, NumberField] = {}
        self.sliders: dict[str, LimitSlider] = {}
        self.shown = False
        self._units: dict[str, Any] = {}
        self._widgets: list[QWidget] = []
        self._emptied: Mandate | None = None
        self.tick, self.table = QCheckBox(), button("", edit, entry.tip)
        self.remover = button("×", self.remove, role="link")
        first = grid.rowCount()
        if entry.tick:
            describe(self.tick, entry.title, entry.tip)
            self.tick.clicked.connect(lambda on: self.add() if on else self.remove())
            grid.addWidget(self.tick, first, _CAPTION, 1, -1)
        if entry.editor:
            self.table.setAccessibleName(entry.title)
            self._place(label(entry.title), first, _CAPTION)
            self._place(self.table, first, _SLIDER, 2)
        for line, setting in enumerate(entry.settings, first + bool(entry.tick)):
            self._add_line(setting, line)
            if line == first:
                self._place(self.remover, first, _REMOVE)
        if entry.editor:
            self._place(self.remover, first, _REMOVE)
        describe(self.remover, f"Remove {entry.title.lower()}", "Remove this limit.")
        self.remover.setFixedWidth(_REMOVE_WIDTH)

    def add(self) -> None:
        """At a value to start from, which is selected for typing over."""
        document, entry = self.document, self.entry
        if entry.editor:
            self._edit_table()
            return
        assert document.market is not None
        before, after = document.mandate, entry.added(document.market, document.mandate)
        self._set(after)
        if before.max_assets and after.max_assets != before.max_assets:
            text = f"Most holdings is now {after.max_assets}: {before.max_assets} is too few."
            say_done(self.tick.window(), text)
        _scroll_to(self.fields[entry.settings[-1].name])
        if not entry.tick:
            changed = [each for each in entry.settings if each.value(after) != each.value(before)]
            field = self.fields[(changed or entry.settings)[0].name]
            field.setFocus()
            field.selectAll()

    def remove(self) -> None:
        for field in self.fields.values():  # or what is half typed would bring the limit back
            field.setModified(False)
        self._emptied = None
        self.document.set_mandate(self.entry.removed(self.document.mandate))
        self.refresh()

    def fit_market(self) -> None:
        market = self.document.market
        units = Units(market.periods_per_year if market else None)
        for setting in self.entry.settings:
            if setting.unit == "count" and market:
                stops = [each for each in setting.stops if each is None or each <= len(market)]
                self.sliders[setting.name].set_stops(stops)
            if unit := {"rate": units.per, "periods": f"{units.period}s"}.get(setting.unit):
                self._units[setting.name].setText(unit)

    def refresh(self) -> None:
        """A limit that was slid or typed to nothing stays on show, until something else changes."""
        mandate, entry = self.document.mandate, self.entry
        self.shown = entry.in_use(mandate) or mandate == self._emptied
        for setting in entry.settings:
            value = setting.value(mandate)
            if setting.name in self.sliders:
                self.sliders[setting.name].show_value(value)
            else:
                self.fields[setting.name].set_value(value and value * self._scale(setting))
        if entry.tick:
            self.tick.setChecked(self.shown)
            self.tick.setText(entry.tick(mandate))
        if entry.editor and entry.summary:
            self.table.setText(plain_title(f"{entry.summary(mandate)}…"))
        for widget in self._widgets:
            widget.setVisible(self.shown)

    def _add_line(self, setting: Setting, line: int) -> None:
        caption, field = label(setting.title), _field(setting)
        caption.setToolTip(plain_tip(setting.tip))
        field.setFixedWidth(field.sizeHint().width())
        self.fields[setting.name] = field
        self._place(caption, line, _CAPTION)
        if setting.stops:
            slider = self.sliders[setting.name] = LimitSlider(field, setting.stops)
            slider.changed.connect(partial(self._edit, setting))
            slider.sliderPressed.connect(self.document.steps.begin_gesture)
            slider.sliderReleased.connect(self.document.steps.end_gesture)
            self._place(slider, line, _SLIDER)
        else:
            unit = self._units[setting.name] = label(role="muted")
            unit.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            field.changed.connect(partial(self._edit, setting))
            self._place(unit, line, _SLIDER)
        self._place(field, line, _FIELD)

    def _place(self, widget: QWidget, line: int, column: int, span: int = 1) -> None:
        self._grid.addWidget(widget, line, column, 1, span)
        self._widgets.append(widget)

    def _scale(self, setting: Setting) -> float:
        market = self.document.market
        return (market.periods_per_year or 1) if market and setting.unit == "rate" else 1

    def _edit(self, setting: Setting, value: float | None) -> None:
        if value and setting.unit == "rate":
            value /= self._scale(setting)
        self._set(setting.with_value(self.document.mandate, value))

    def _set(self, mandate: Mandate) -> None:
        self._emptied = None if self.entry.in_use(mandate) or self.entry.tick else mandate
        self.document.set_mandate(mandate)
        self.refresh()


def _scroll_to(widget: QWidget) -> None:
    """Once the layout has made room for it."""
    for area in widget.window().findChildren(QScrollArea):
        if area.isAncestorOf(widget):
            reveal = partial(area.ensureWidgetVisible, widget, 0, widget.height())
            QTimer.singleShot(_LAYOUT_MILLISECONDS, widget, reveal)


def _field(setting: Setting) -> NumberField:
    title, tip, low, empty = setting.title, setting.tip, setting.low, setting.empty
    if setting.unit in ("weight", "rate"):
        return PercentField(title, tip, low=low, step=setting.step, empty=empty)
    kind = IntegerField if setting.unit == "count" else NumberField
    return kind(title, tip, low=low, high=math.inf, empty=empty)

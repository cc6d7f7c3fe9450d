"""The back-test's window and step, as a sentence."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from portsel_gui.engine.backtest.timeline import default_lengths
from portsel_gui.model.data.periods import PERIOD_NOUNS
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.widgets.basics import STRETCH, describe, label, row
from portsel_gui.ui.widgets.fields import IntegerField

_FIELD_WIDTH = 48


class ScheduleEditor(QWidget):
    edited = Signal()  # by the user, and not by opening a project

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.kind = QComboBox()
        self.kind.addItems(["the last", "at least"])
        tip = "“The last” is a rolling window. “At least” expands it to all the data so far."
        describe(self.kind, "Rolling or expanding window", tip)
        tip = "How many returns each estimate is made from. Leave it empty for the default."
        self.length = IntegerField("The window", tip, low=2, high=10**6, empty="")
        tip = "How many periods each portfolio is held. Leave it empty for the default."
        self.every = IntegerField("The step", tip, low=1, high=10**6, empty="")
        self.from_holdings = QCheckBox("From holdings")
        tip = "Starts from today's holdings and not from cash. They were chosen with hindsight."
        describe(self.from_holdings, "Start from the current holdings", tip)
        self._nouns = label(), label()
        for field in (self.length, self.every):
            field.setFixedWidth(_FIELD_WIDTH)
        self.setLayout(
            row(
                *(label("Estimate from"), self.kind, self.length, self._nouns[0], self.every),
                *(self._nouns[1], STRETCH, self.from_holdings),
                spacing=5,
            )
        )
        self.kind.activated.connect(lambda index: self._edit(expanding=bool(index)))
        self.length.changed.connect(lambda value: self._edit(window=value))
        self.every.changed.connect(lambda value: self._edit(every=value))
        self.from_holdings.clicked.connect(lambda checked: self._edit(from_cash=not checked))
        document.subscribe(Change.MARKET | Change.MANDATE | Change.BACKTESTS, self._show)
        self._show()

    def _edit(self, **fields: Any) -> None:
        self.document.set_schedule(replace(self.document.schedule, **fields))
        self.edited.emit()

    def _show(self) -> None:
        document, schedule, source = self.document, self.document.schedule, self.document.source
        frequency = source.estimate_options.resample or source.dataset.frequency if source else None
        window, every = default_lengths(frequency)
        if document.backtests and schedule.window is None:  # a short history has a shorter one
            window = min(document.backtests[0].schedule.window or window, window)
        noun = PERIOD_NOUNS.get(frequency or "", "period")
        self._nouns[0].setText(f"{noun}s, trade every")
        self._nouns[1].setText(noun + "s" * ((schedule.every or every) > 1))
        self.kind.setCurrentIndex(schedule.expanding)
        self.length.setPlaceholderText(str(window))
        self.every.setPlaceholderText(str(every))
        self.length.set_value(schedule.window)
        self.every.set_value(schedule.every)
        self.from_holdings.setChecked(not schedule.from_cash)
        held = any(asset.current_weight for asset in document.mandate.assets.values())
        self.from_holdings.setVisible(held)

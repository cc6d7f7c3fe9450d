"""The choices that turn a history into expected returns and risks."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.options import ESTIMATE_CHOICES, PERIODS_PER_YEAR, EstimateOptions
from portsel_gui.ui.importing.choices import FREQUENCY, ChoiceBox
from portsel_gui.ui.widgets.basics import STRETCH, column, describe, form, label
from portsel_gui.ui.widgets.fields import IntegerField, NumberField, PercentField, show_text

_BOXES = {
    "resample": ("Period", "Weekly returns suit assets that trade in different time zones."),
    "period_dates": (
        "Each date",
        "Some sources date a week or month by its first day, and others by its last.",
    ),
    "gaps": ("Short histories", "For late listings and gaps. Nothing is ever filled in."),
    "covariance": (
        "Risk",
        "How the covariance is estimated. A factor model keeps what the assets share and drops "
        "the noise, which suits many assets with few returns. Auto takes the sample covariance, "
        "or else shrinkage. Exponential weights favour recent returns.",
    ),
    "benchmark": ("Benchmark", "The series that you are judged against. It is then no asset."),
}


class EstimationForm(QWidget):
    """`changed(option, value)`; dates are passed on as typed."""

    changed = Signal(str, object)

    def __init__(self, asks_frequency: bool) -> None:
        super().__init__()
        self.frequency = ChoiceBox("frequency", *FREQUENCY)
        self.boxes = {option: ChoiceBox(option, *words) for option, words in _BOXES.items()}
        self.start, self.end = self._date_field("start", "From"), self._date_field("end", "To")
        self.tolerance = PercentField(
            "Gaps allowed",
            "An asset is kept if dropping at most this share of everyone's periods makes it whole.",
        )
        self.half_life = NumberField(
            "Half-life", "In periods: a return this old counts half.", low=1, empty="Auto"
        )
        self.factors = IntegerField(
            "Factors", "How many. Auto keeps those that stand out from noise.", low=1, empty="Auto"
        )
        self.repair = QCheckBox("Repair an impossible matrix")
        describe(self.repair, "Repair", "Keeps the volatilities, and adjusts the correlations.")
        self._form = form(
            (FREQUENCY[0], self.frequency),
            ("From", self.start),
            ("To", self.end),
            *self._rows("resample", "period_dates", "gaps"),
            ("Gaps allowed", self.tolerance),
            *self._rows("covariance"),
            ("Half-life, periods", self.half_life),
            ("Factors", self.factors),
            *self._rows("benchmark"),
        )
        self._form.setRowVisible(self.frequency, asks_frequency)
        hint = label("Expected returns are chosen in the Instance panel.", "muted", wrap=True)
        self.setLayout(column(self._form, self.repair, hint, STRETCH, spacing=10))
        for box in self.boxes.values():
            box.chosen.connect(self.changed)
        self.tolerance.changed.connect(lambda value: self.changed.emit("gap_tolerance", value))
        self.half_life.changed.connect(lambda value: self.changed.emit("half_life", value))
        self.factors.changed.connect(lambda value: self.changed.emit("factors", value))
        self.repair.clicked.connect(lambda ticked: self.changed.emit("repair", ticked))

    def show_options(self, options: EstimateOptions, dataset: Dataset | None) -> None:
        history = dataset is None or dataset.kind != "moments"
        dates = None if dataset is None else dataset.dates
        own = (dataset and dataset.frequency) or "daily"
        longer = [name for name, times in PERIODS_PER_YEAR.items() if times < PERIODS_PER_YEAR[own]]
        self.frequency.offer(
            list(PERIODS_PER_YEAR), dataset.frequency if dataset else None, "Not known"
        )
        self.boxes["resample"].offer(longer, options.resample, "As in the data")
        self.boxes["covariance"].offer(ESTIMATE_CHOICES["covariance"], options.covariance, "Auto")
        self.boxes["period_dates"].offer(
            ESTIMATE_CHOICES["period_dates"], options.period_dates, "Auto"
        )
        self.boxes["gaps"].offer(ESTIMATE_CHOICES["gaps"], options.gaps)
        self.boxes["benchmark"].offer(dataset.names if dataset else (), options.benchmark, "None")
        for field, value, edge in ((self.start, options.start, 0), (self.end, options.end, -1)):
            field.setPlaceholderText("" if dates is None else str(dates[edge]))
            show_text(field, value or "")
        self.tolerance.set_value(options.gap_tolerance)
        self.half_life.set_value(options.half_life)
        self.factors.set_value(options.factors)
        self.repair.setChecked(options.repair)
        self.repair.setVisible(not history)
        shown: dict[QWidget, bool] = dict.fromkeys(self.boxes.values(), history)
        shown |= dict.fromkeys((self.start, self.end, self.boxes["resample"]), dates is not None)
        shown[self.boxes["period_dates"]] = dates is not None and own != "daily"
        shown[self.tolerance] = history and options.gaps == "leave-out"
        shown[self.half_life] = history and options.covariance == "ewma"
        shown[self.factors] = history and options.covariance == "factor"
        shown[self.boxes["benchmark"]] = True
        for widget, visible in shown.items():
            self._form.setRowVisible(widget, visible)

    def _rows(self, *options: str) -> list[tuple[str, QWidget]]:
        return [(_BOXES[option][0], self.boxes[option]) for option in options]

    def _date_field(self, option: str, name: str) -> QLineEdit:
        field = QLineEdit()
        describe(field, name, "A date, a month or a year, such as 2024-01-31, Jan 2024 or 2024.")

        def tell() -> None:
            if field.isModified():
                field.setModified(False)
                self.changed.emit(option, field.text().strip() or None)

        field.editingFinished.connect(tell)
        return field

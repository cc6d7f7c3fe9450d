"""Shows each guess that the reader made, and lets it be changed."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from portsel_gui.model.data.dataset import Guess
from portsel_gui.model.data.options import READ_CHOICES, ReadOptions
from portsel_gui.ui.importing.choices import FREQUENCY, ChoiceBox, in_words
from portsel_gui.ui.widgets.basics import STRETCH, column, describe, form, label, row
from portsel_gui.ui.widgets.fields import show_text

_FIELDS = {
    "sheet": ("Sheet", "The workbook's sheet that holds the data."),
    "table": ("Table", "There are several tables here."),
    "layout": ("Layout", "Where the assets and the dates are."),
    "field": ("Field used", "An adjusted close is best: it allows for dividends and splits."),
    "values": ("Figures are", "Prices, or the return of each period."),
    "matrix": ("Matrix", "Correlations need a volatility for each asset."),
    "unit": ("Unit", "Of figures that are written without a % sign."),
    "frequency": FREQUENCY,
    "date_order": ("Dates", "The order of day, month and year."),
    "times": ("Times of day", "A time such as 23:00 UTC may be midnight where the asset trades."),
    "decimal": ("Decimal mark", "The other mark is taken to separate thousands."),
    "separator": ("Separator", "What stands between the cells of a line."),
    "encoding": ("Encoding", "Change it if accented or non-Latin names look wrong."),
}
_ALWAYS, _OF_TEXT = ("layout", "frequency"), ("separator", "decimal", "encoding")


class ReadingForm(QWidget):
    changed = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {option: ChoiceBox(option, *words) for option, words in _FIELDS.items()}
        self.missing = QLineEdit(placeholderText="NA, #N/A, null, …")
        tip = "Further marks of a missing value, separated by semicolons, such as 0; suspended."
        describe(self.missing, "Missing values", tip)
        self.missing.editingFinished.connect(self._tell_missing)
        rows = [(_FIELDS[option][0], box) for option, box in self.boxes.items()]
        self._form = form(*rows, ("Missing values", self.missing))
        for box in self.boxes.values():
            box.chosen.connect(self.changed)
        hint = label(
            "“Auto” is what was found in the data. Change any that is wrong.", "muted", True
        )
        self.setLayout(column(self._form, hint, STRETCH, spacing=10))

    def show_options(self, options: ReadOptions, guesses: Mapping[str, Guess]) -> None:
        """Only the options that matter to this data are shown."""
        for option, box in self.boxes.items():
            matters = show_guess(box, options, guesses)
            self._form.setRowVisible(box, matters or option in _ALWAYS)
        show_text(self.missing, "; ".join(options.missing))

    def _tell_missing(self) -> None:
        if self.missing.isModified():
            self.missing.setModified(False)
            marks = (mark.strip() for mark in self.missing.text().split(";"))
            self.changed.emit("missing", tuple(filter(None, marks)))


def show_guess(box: ChoiceBox, options: ReadOptions, guesses: Mapping[str, Guess]) -> bool:
    """Whether the box's option matters to this file."""
    guess, value = guesses.get(box.option), getattr(options, box.option)
    choices = guess.choices if guess else READ_CHOICES.get(box.option, ())
    found = guess.value if guess and value is None else ""
    box.offer(choices, value, f"Auto: {in_words(box.option, found)}" if found else "Auto")
    return value is not None or (guess is not None and len(choices) > 1)


class TextForm(QWidget):
    """In one line, the guesses that any text file needs."""

    changed = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {each: ChoiceBox(each, *_FIELDS[each]) for each in _OF_TEXT}
        self._captions = [label(_FIELDS[each][0]) for each in _OF_TEXT]
        pairs = zip(self._captions, self.boxes.values(), strict=True)
        self.setLayout(row(*(widget for pair in pairs for widget in pair), STRETCH))
        for box in self.boxes.values():
            box.setMinimumContentsLength(18)
            box.chosen.connect(self.changed)

    def show_options(self, options: ReadOptions, guesses: Mapping[str, Guess]) -> None:
        shown = [show_guess(box, options, guesses) for box in self.boxes.values()]
        for caption, box, matters in zip(self._captions, self.boxes.values(), shown, strict=True):
            caption.setVisible(matters)
            box.setVisible(matters)
        self.setVisible(any(shown))

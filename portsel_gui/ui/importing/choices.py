"""The options' values in the user's words, and a list box of them."""

from collections.abc import Sequence

from PySide6.QtCore import Signal

from portsel_gui.ui.widgets.basics import describe
from portsel_gui.ui.widgets.narrow_box import NarrowBox

FREQUENCY = ("Frequency", "The length of one period. It turns figures into yearly ones.")
_WORDS = {
    "layout": {
        "assets-across": "Assets in columns",
        "dates-across": "Assets in rows",
        "long": "One figure a row",
        "date-per-asset": "Dates for each asset",
        "moments": "A matrix of risks",
    },
    "field": {"none": "All: each is an asset"},
    "values": {
        "log-returns": "Log returns",
        "gross-returns": "Returns plus 1",
        "cumulative-returns": "Returns since the start",
    },
    "unit": {"percent": "Percent (5 is 5%)", "fraction": "Fractions (0.05 is 5%)"},
    "date_order": {
        "day-first": "Day first (31/01)",
        "month-first": "Month first (01/31)",
        "year-first": "Year first (24/01/31)",
    },
    "times": {"local-midnight": "Next day's midnight", "as-written": "As written"},
    "period_dates": {"start": "Starts its period", "end": "Ends a period"},
    "decimal": {"point": "Point (1,234.5)", "comma": "Comma (1.234,5)"},
    "separator": {"bar": "Vertical bar", "spaces": "Two or more spaces"},
    "covariance": {
        "ledoit-wolf": "Ledoit–Wolf shrinkage",
        "ewma": "Exponentially weighted",
        "factor": "Factor model",
    },
    "gaps": {
        "leave-out": "Leave the asset out",
        "shorten": "Shorten all histories",
        "keep": "Use what each has",
    },
}
_AS_WRITTEN = ("sheet", "table", "field", "encoding", "benchmark", "benchmark_column")


def in_words(option: str, value: str) -> str:
    return _WORDS.get(option, {}).get(value, value if option in _AS_WRITTEN else value.capitalize())


class ChoiceBox(NarrowBox):
    """`chosen(option, value)` fires only for the user's own choice; None is the first entry."""

    chosen = Signal(str, object)

    def __init__(self, option: str, name: str, tip: str) -> None:
        super().__init__()
        self.option = option
        self._entries: dict[str | None, str] = {}  # the words for each value
        describe(self, name, tip)
        self.setMinimumContentsLength(12)
        self.activated.connect(self._tell)

    def offer(self, choices: Sequence[str], value: str | None, unset: str | None = None) -> None:
        """`unset` words the entry for None, if there is one."""
        entries: dict[str | None, str] = {} if unset is None else {None: unset}
        entries |= {each: in_words(self.option, each) for each in (*choices, value) if each}
        if list(entries.items()) != list(self._entries.items()):
            self._entries = entries
            self.clear()
            self.addItems(list(entries.values()))  # at once, as there may be thousands
        self.setCurrentIndex(self.place_of(value))

    def place_of(self, value: str | None) -> int:
        return list(self._entries).index(value)

    def _tell(self, index: int) -> None:
        self.chosen.emit(self.option, list(self._entries)[index])

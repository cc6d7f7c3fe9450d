"""Says what to do: the first steps while the sample is on show, and the next on one's own data."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from portsel_gui.model.project import SUFFIX
from portsel_gui.ui.controllers.opening import Opening
from portsel_gui.ui.controllers.rule_tables import RuleTables
from portsel_gui.ui.runtime import preferences
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.rule_edits import has_holdings
from portsel_gui.ui.widgets.basics import (
    STRETCH,
    ElidedLabel,
    button,
    column,
    describe,
    label,
    plain_title,
    row,
)

_NEXT_HIDDEN = "next_steps_hidden"
_LONGEST_NAME = 190  # pixels


class Guide(QFrame):
    """The first steps come back at each start. The next steps, once closed, stay so."""

    def __init__(
        self,
        document: Document,
        opening: Opening,
        tables: RuleTables,
        show_page: Callable[[str], object],
        back_test: Callable[[], object],
    ) -> None:
        super().__init__()
        self.document, self.opening = document, opening
        self._first_hidden = False
        self.setProperty("role", "notice")
        self.setAccessibleName("What to do")
        self.first, self.next = self._first_steps(), QWidget()
        tip = "Your broker's export of positions. Trades start from it."
        self.load = button("Load your holdings…", tables.load_holdings, tip, "link")
        test = button("Back-test it", back_test, role="link")
        trade = button("List the trades", lambda: show_page("Trades"), role="link")
        lead = ElidedLabel("Set limits, pick a portfolio, then:")
        self.next.setLayout(row(lead, self.load, test, trade, STRETCH, spacing=4))
        close = button("×", self._close, role="link")
        describe(close, "Hide these steps", "Hides these steps.")
        layout = row(column(self.first, self.next))
        layout.setStretch(0, 1)
        layout.addWidget(close, 0, Qt.AlignmentFlag.AlignTop)
        layout.setContentsMargins(10, 5, 4, 5)
        self.setLayout(layout)
        document.subscribe(Change.MARKET, self._show)
        document.subscribe(Change.MANDATE, self._offer_holdings)
        self._show()

    def _first_steps(self) -> QWidget:
        tip = "A CSV file or a workbook of prices or returns. You can also drop it on the window."
        start = button("1. Open your prices…", self.opening.ask, tip, "primary")
        later = (label(text, "heading") for text in ("2. Set your limits", "3. Pick a portfolio"))
        about = row(ElidedLabel("Meanwhile, try anything on this made-up sample.", "muted"))
        about.setStretch(0, 1)
        if last := _last_project():
            name = self.fontMetrics().elidedText(
                last.name, Qt.TextElideMode.ElideMiddle, _LONGEST_NAME
            )
            title, tip = plain_title(f"Reopen {name}"), f"Your last project: {last}"
            about.addWidget(button(title, lambda: self.opening.open_paths([last]), tip, "link"))
        steps = QWidget()
        steps.setLayout(column(row(start, *later, STRETCH, spacing=18), about, spacing=3))
        return steps

    def _close(self) -> None:
        if self.first.isVisibleTo(self):
            self._first_hidden = True
        else:
            preferences.remember(_NEXT_HIDDEN, True)
        self._show()

    def _offer_holdings(self) -> None:
        self.load.setHidden(has_holdings(self.document.mandate))

    def _show(self) -> None:
        starting = self.document.source is None or self.opening.on_sample
        self.first.setVisible(starting)
        self.next.setVisible(not starting)
        self.setHidden(self._first_hidden if starting else preferences.flag(_NEXT_HIDDEN))


def _last_project() -> Path | None:
    for path in preferences.recent_files():
        with suppress(OSError):  # such as on a drive that may no longer be read
            if path.suffix.lower() == SUFFIX and path.is_file():
                return path
    return None

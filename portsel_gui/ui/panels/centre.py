"""The middle of the window: the tabs, under any notice about the run."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from portsel_gui.model.choice import Choice
from portsel_gui.model.rate_checks import cost_warnings
from portsel_gui.model.risk.cvar import Cvar
from portsel_gui.ui.controllers.solving import Solving
from portsel_gui.ui.editors.problem_notice import ProblemNotice
from portsel_gui.ui.panels.unclassified_notice import UnclassifiedNotice
from portsel_gui.ui.runtime.turns import paint_later
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document, Result
from portsel_gui.ui.tabs import later
from portsel_gui.ui.tabs.frontier import FrontierTab
from portsel_gui.ui.widgets.basics import column
from portsel_gui.ui.widgets.notice import Notice


class CentrePanel(QWidget):
    """Tabs after the first are built when first opened, for a quick start."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        solving: Solving,
        guide: QWidget,
        load_holdings: Callable[[], object],
    ) -> None:
        super().__init__(parent)
        self.document, self.solving, self._load_holdings = document, solving, load_holdings
        self.problem, self.notice = ProblemNotice(document), Notice("About the run")
        self.frontier_tab = FrontierTab(document, guide)
        self.pages: dict[str, QWidget] = {"Frontier": self.frontier_tab}
        self.tabs = QTabWidget(self)
        self.tabs.setAccessibleName("Views")
        self.tabs.addTab(self.frontier_tab, "Frontier")
        self.tabs.setTabToolTip(0, "The least risk for each return.")
        for title, tip in later.TIPS.items():
            self.tabs.setTabToolTip(self.tabs.addTab(QWidget(), title), tip)
        self.tabs.currentChanged.connect(self._build_page)
        self.unclassified = UnclassifiedNotice(document)
        layout = column(self.problem, self.notice, self.unclassified, self.tabs)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        document.subscribe(
            Change.RESULT | Change.STATE | Change.INPUTS | Change.CHOICE, self._show_notice
        )

    @property
    def titles(self) -> list[str]:
        return ["Frontier", *later.TIPS]

    def show_page(self, title: str) -> QWidget:
        self.tabs.setCurrentIndex(self.titles.index(title))
        return self.pages[title]

    def _build_page(self, index: int) -> None:
        title, holder = self.titles[index], self.tabs.widget(index)
        if title not in self.pages and holder:
            self.pages[title] = later.make_tab(title, self.document, self._load_holdings)
            paint_later(self.tabs)
            # In a turn of its own: building and first drawing it would add up to a stall.
            QTimer.singleShot(1, holder, lambda: holder.setLayout(column(self.pages[title])))

    def _show_notice(self) -> None:
        document, result = self.document, self.document.result
        if document.problem or result is None:
            self.notice.say("")
        elif document.stale and not document.updating:
            text = "The inputs have changed since these portfolios were found."
            self.notice.say(text, "warning", [("Run", self.solving.run)])
        elif result.frontier.stopped and not document.updating:
            text = "The run was stopped early, so much better portfolios may exist."
            self.notice.say(text, "warning", [("Run", self.solving.run)])
        else:
            level = "" if result.frontier.portfolios else "error"
            doubts = cost_warnings(result.market, result.mandate)
            doubts += _notes_on_choice(result, document.choice)
            text = with_controls(" ".join([*_notes_on_run(result), *doubts]))
            self.notice.say(text, level or ("warning" if doubts else ""))


def _notes_on_run(result: Result) -> list[str]:
    """Without that on CVaR's tail, which stands beside the figure."""
    measure = result.limits.measure
    tail = measure.tail_note().text if isinstance(measure, Cvar) else None
    return [note for note in result.frontier.notes if note != tail]


def _notes_on_choice(result: Result, choice: Choice) -> list[str]:
    if (answer := result.answer(choice)) is None:
        return []
    return [*answer.notes, *["The nearest portfolio is selected."] * (answer.point is None)]

"""One view as a sentence of fields: "Energy beats Utilities by 2% a year, 60% sure"."""

from collections.abc import Sequence

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QComboBox, QCompleter, QWidget

from portsel_gui.model.data.views import View
from portsel_gui.ui.widgets.basics import STRETCH, button, describe, label, row
from portsel_gui.ui.widgets.fields import PercentField

_BEATS, _RETURNS = "beats", "returns"


class ViewSentence(QWidget):
    changed = Signal()
    removed = Signal()

    def __init__(self, view: View, sides: Sequence[str], per_year: float | None) -> None:
        """`sides` are the groups and assets on offer. It shows a year's figure where it can."""
        super().__init__()
        self._yearly = view.yearly or per_year is not None
        other = next((side for side in sides if side != view.subject), "")
        self.subject = self._side("Subject of the view", sides, view.subject)
        self.against = self._side("What it beats", sides, view.against or other)
        self.verb = QComboBox()
        self.verb.addItems([_BEATS, _RETURNS])
        self.verb.setCurrentText(_BEATS if view.against else _RETURNS)
        describe(self.verb, "Kind of view", "Against something else, or a return by itself.")
        self.by = label("by")
        self.value = PercentField("Return of the view", low=-10, high=10, step=0.005)
        self.value.set_value(view.value if view.yearly else view.value * (per_year or 1))
        self.confidence = PercentField(
            "Confidence",
            "At 50% the view counts as much as the equilibrium. At 100% it holds exactly.",
            step=0.1,
        )
        self.confidence.set_value(view.confidence)
        self.remove = button("Remove", self.removed.emit, role="link")
        span = label("a year," if self._yearly else "a period,")
        words = (self.subject, self.verb, self.against, self.by, self.value, span, self.confidence)
        self.setLayout(row(*words, label("sure"), STRETCH, self.remove))
        for field in (self.value, self.confidence):
            field.setFixedWidth(field.sizeHint().width())
            field.changed.connect(self._tell)
        for box in (self.subject, self.verb, self.against):
            box.currentTextChanged.connect(self._tell)
        self._show_words()

    def view(self) -> View:
        """Raises InputError."""
        against = self.against.currentText().strip() if self._relative else None
        figures = (self.value.value() or 0.0, self.confidence.value() or 0.0)
        return View(self.subject.currentText().strip(), against, *figures, self._yearly)

    @property
    def lacks_a_side(self) -> bool:
        return self._relative and not self.against.currentText().strip()

    @property
    def _relative(self) -> bool:
        return self.verb.currentText() == _BEATS

    def _side(self, name: str, sides: Sequence[str], chosen: str) -> QComboBox:
        box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(19)
        box.setModel(QStringListModel(list(sides), box))
        if completer := box.completer():
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        box.setCurrentIndex(box.findText(chosen))
        box.setEditText(chosen)
        describe(box, name, "A group, which stands for its members by market weight, or an asset.")
        return box

    def _show_words(self) -> None:
        self.against.setVisible(self._relative)
        self.by.setVisible(self._relative)

    def _tell(self, _: object) -> None:
        self._show_words()
        self.changed.emit()

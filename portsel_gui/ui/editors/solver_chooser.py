"""The choice of solver: Automatic, one of the paper's, or a ring of the user's own."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from portsel_gui.model.paper_settings import PRESETS, PaperSettings, parse_ring, solver_label
from portsel_gui.ui.editors.ring_dialog import RingDialog
from portsel_gui.ui.widgets.basics import STRETCH, button, column, describe, label, row
from portsel_gui.ui.widgets.narrow_box import NarrowBox

_TIP = (
    "Automatic is the fastest and the most exact, and takes every limit. The others are the "
    "local searches of Schaerf's paper, for study and comparison."
)


class SolverChooser(QWidget):
    """`changed` fires on the user's choices, never on `set_choice`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._paper = PaperSettings()
        self.choices = NarrowBox()
        self.choices.setMaxVisibleItems(20)
        describe(self.choices, "Method", _TIP)
        self._add("auto")
        self.choices.insertSeparator(1)
        for solver in PRESETS:
            self._add(solver)
        self._fixed = self.choices.count()
        self.remark = label(role="muted")
        self.remark.setToolTip("Some parameters differ from the paper's.")
        self.ring = button(
            "Build a ring…",
            self.edit,
            "Build a token ring, and set the paper's parameters.",
            "link",
        )
        self.setLayout(column(self.choices, row(self.remark, STRETCH, self.ring), spacing=2))
        self.choices.activated.connect(self._choose)

    def solver(self) -> str:
        return str(self.choices.currentData())

    def paper(self) -> PaperSettings:
        return self._paper

    def set_choice(self, solver: str, paper: PaperSettings) -> None:
        """A ring that is no preset stays in the list until another takes its place."""
        if self.choices.findData(solver) < 0:
            self.choices.removeItem(self._fixed)
            self._add(solver)
        self.choices.setCurrentIndex(self.choices.findData(solver))
        self._paper = paper
        altered = solver != "auto" and paper != PaperSettings()
        self.remark.setText("Adjusted" if altered else "")

    def edit(self) -> None:
        solver = next(iter(PRESETS)) if self.solver() == "auto" else self.solver()
        dialog = RingDialog(self, parse_ring(solver), self._paper)
        if dialog.exec():
            self.set_choice(dialog.solver(), dialog.paper())
            self.changed.emit()
        dialog.deleteLater()

    def _add(self, solver: str) -> None:
        self.choices.addItem(solver_label(solver), solver)
        self.choices.setItemData(self.choices.count() - 1, solver, Qt.ItemDataRole.ToolTipRole)

    def _choose(self) -> None:
        self.set_choice(self.solver(), self._paper)
        self.changed.emit()

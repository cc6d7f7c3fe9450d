"""Asks for a new name."""

from collections.abc import Collection

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from portsel_gui.ui.widgets.basics import column, label

_Standard = QDialogButtonBox.StandardButton


class NameDialog(QDialog):
    def __init__(
        self, parent: QWidget, title: str, prompt: str, suggestion: str, taken: Collection[str]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._taken = {name.casefold() for name in taken}
        self.field, self.hint = QLineEdit(suggestion), label(role="error")
        self.field.setAccessibleName("Name")
        self.field.setMinimumWidth(320)
        self.field.selectAll()
        self.buttons = QDialogButtonBox(_Standard.Ok | _Standard.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.field.textChanged.connect(self._check)
        self.setLayout(column(label(prompt), self.field, self.hint, self.buttons, margin=14))
        self._check()

    @property
    def name(self) -> str:
        return " ".join(self.field.text().split())

    def _check(self) -> None:
        taken = self.name.casefold() in self._taken
        self.hint.setText("That name is in use. Type another." if taken else "")
        self.buttons.button(_Standard.Ok).setEnabled(bool(self.name) and not taken)


def ask_name(
    parent: QWidget, title: str, prompt: str, suggestion: str, taken: Collection[str]
) -> str | None:
    dialog = NameDialog(parent, title, prompt, suggestion, taken)
    name = dialog.name if dialog.exec() else None
    dialog.deleteLater()
    return name

"""A few lines of plain text that scroll when there are many, so they never crowd out a table."""

from collections.abc import Sequence

from PySide6.QtCore import QSizeF, Slot
from PySide6.QtWidgets import QTextEdit


class Notes(QTextEdit):
    def __init__(self, name: str, most_lines: int = 4) -> None:
        super().__init__()
        self._most_lines = most_lines
        self.setAccessibleName(name)
        self.setReadOnly(True)
        self.setTabChangesFocus(True)
        self.setStyleSheet("QTextEdit { border: none; background: transparent; }")
        self.document().setDocumentMargin(0)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)

    def set_lines(self, lines: Sequence[str]) -> None:
        self.setPlainText("\n".join(lines))
        self.setVisible(bool(lines))

    @Slot(QSizeF)
    def _fit(self, size: QSizeF) -> None:
        most = self._most_lines * self.fontMetrics().lineSpacing()
        self.setFixedHeight(int(min(size.height(), most)) + 3)

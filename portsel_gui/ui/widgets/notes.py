"""A few lines of plain text that scroll when there are many, so they never crowd out a table."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QSizeF, Slot
from PySide6.QtWidgets import QTextEdit

from portsel_gui.ui.style import theme


class Notes(QTextEdit):
    def __init__(self, name: str, most_lines: int = 4, warning: bool = False) -> None:
        super().__init__()
        self._most_lines, self._warning = most_lines, warning
        self.setAccessibleName(name)
        self.setReadOnly(True)
        self.setTabChangesFocus(True)
        self.document().setDocumentMargin(0)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        theme.notifier().changed.connect(self._restyle)
        self._restyle()

    def set_lines(self, lines: Sequence[str]) -> None:
        self.setPlainText("\n".join(lines))
        self.setVisible(bool(lines))

    def show_at_most(self, lines: int) -> None:
        self._most_lines = lines
        self._fit(self.document().size())

    @Slot()
    def _restyle(self) -> None:
        colour = theme.current().warning if self._warning else theme.current().text
        self.setStyleSheet(
            f"QTextEdit {{ border: none; background: transparent; color: {colour} }}"
        )

    @Slot(QSizeF)
    def _fit(self, size: QSizeF) -> None:
        """A whole number of lines, so that none is cut through."""
        lines = self.document().firstBlock().layout()
        line = lines.lineAt(0).height() if lines.lineCount() else self.fontMetrics().lineSpacing()
        shown = min(size.height(), self._most_lines * line)
        self.setFixedHeight(math.ceil(shown) + 2 * self.frameWidth())

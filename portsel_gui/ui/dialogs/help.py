"""The offline help, and About."""

import platform

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import qVersion
from PySide6.QtGui import QFontMetrics, QIcon, QTextCursor
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from portsel_gui import __version__
from portsel_gui.resources import FOLDER, ICON
from portsel_gui.ui.dialogs.messages import message_box
from portsel_gui.ui.widgets.basics import STRETCH, button, column, row, search_box

_TOPIC_LEVEL = 2


class HelpDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Portsel help")
        self.page, self.topics = QTextBrowser(openLinks=False), QListWidget()
        self.topics.setSpacing(3)
        self.page.setAccessibleName("Help text")
        self.topics.setAccessibleName("Topics")
        self.page.document().setDocumentMargin(16)
        self.page.setMarkdown((FOLDER / "help.md").read_text("utf-8"))
        self._starts = self._lay_out_topics()
        self.topics.addItems(list(self._starts))
        self.topics.setFixedWidth(self.topics.sizeHintForColumn(0) + 40)
        self.topics.currentTextChanged.connect(self._scroll_to)
        self.search = search_box("Search the help", self._find_first)
        self.search.setFixedWidth(self.topics.width())
        self.search.returnPressed.connect(self._find_next)
        body = row(column(self.search, self.topics), self.page, spacing=10)
        self.setLayout(column(body, row(STRETCH, button("Close", self.accept)), margin=12))
        self.resize(880, 600)

    def show_topic(self, title: str) -> None:
        self.show()
        self.raise_()
        self.topics.setCurrentRow(list(self._starts).index(title))
        self._scroll_to(title)

    def _lay_out_topics(self) -> dict[str, int]:
        """Gives the text room to breathe, and returns where each topic starts."""
        starts: dict[str, int] = {}
        block = self.page.document().begin()
        line = QFontMetrics(self.font()).height()
        while block.isValid():
            form = block.blockFormat()
            if form.headingLevel() == _TOPIC_LEVEL:
                form.setTopMargin(1.6 * line if starts else 0)
                starts[block.text()] = block.position()
            form.setLineHeight(115, form.LineHeightTypes.ProportionalHeight.value)
            QTextCursor(block).setBlockFormat(form)
            block = block.next()
        return starts

    def _scroll_to(self, title: str) -> None:
        text = self.page.document()
        top = text.documentLayout().blockBoundingRect(text.findBlock(self._starts[title])).top()
        self.page.verticalScrollBar().setValue(int(top) - 12)

    def _find_first(self, text: str) -> None:
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self.page.find(text)

    def _find_next(self) -> None:
        if not self.page.find(self.search.text()):
            self._find_first(self.search.text())


def show_about(parent: QWidget) -> None:
    text = (
        f"Portsel {__version__}\n\n"
        "Efficient frontiers under real mandates. It works offline: your data stays on this "
        "computer.\n\nExpected returns and risks are estimates from past data, not promises.\n\n"
        f"Built with Qt {qVersion()} and PySide6 (both under the LGPL, version 3), pyqtgraph "
        f"{pg.__version__}, NumPy {np.__version__} and Python {platform.python_version()}."
    )
    box = message_box(parent, "About Portsel", text)
    box.setIconPixmap(QIcon(str(ICON)).pixmap(64))
    box.exec()
    box.deleteLater()

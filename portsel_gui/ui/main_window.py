"""The main window."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QMainWindow


class MainWindow(QMainWindow):
    def begin(self, paths: Sequence[Path]) -> None:
        self.open_paths(paths)

    def open_paths(self, paths: Sequence[Path]) -> None:
        self.setWindowTitle(" ".join(path.name for path in paths))

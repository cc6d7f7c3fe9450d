"""Drives the window as a user does."""

import csv
import time

import numpy as np
from PySide6.QtCore import QEventLoop, QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QColor, QDragEnterEvent, QDropEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMessageBox

PATIENCE_SECONDS = 120  # a guard against hangs, not a measure of speed


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    loop = QEventLoop()
    while True:
        QTimer.singleShot(3, loop.quit)
        loop.exec()
        if condition():
            return
        assert time.monotonic() < deadline, "waited in vain"


def settle(window):
    wait_until(lambda: not (window.solving.busy or window.document.updating))
    wait_until(
        lambda: all(x.updatesEnabled() for x in (window.inputs, window.centre, window.selected))
    )


class Answers:
    """Takes the expected dialogs in order. Any other dialog is closed, and fails the test."""

    def __init__(self):
        self.expected, self.texts, self._faults, self._seen = [], [], [], []
        self._timer = QTimer(interval=5)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def expect(self, *replies):
        """A reply is the title of a button to click, or a function of the dialog."""
        self.expected += replies

    def finish(self):
        self._timer.stop()
        assert not self._faults, self._faults
        assert not self.expected, "a dialog never came"

    def _look(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog in self._seen or type(dialog).__name__ == "_WaitDialog":
            return
        self._seen.append(dialog)
        self.texts.append(
            dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle()
        )
        try:
            reply = self.expected.pop(0)
            reply(dialog) if callable(reply) else click(dialog, reply)
        except Exception as error:
            self._faults.append((self.texts[-1], error))
            dialog.reject()


def press_enter(dialog):
    QTest.keyClick(dialog, Qt.Key.Key_Return)


def click(parent, title):
    buttons = parent.findChildren(QAbstractButton)
    (button,) = [b for b in buttons if b.text().replace("&", "") == title and b.isVisible()]
    assert button.isEnabled()
    button.click()


def type_into(field, text):
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def start_typing(field, text):
    """Over what the field holds, with no Enter after it."""
    field.activateWindow()
    field.setFocus()
    wait_until(field.hasFocus)
    field.selectAll()
    for character in text:
        QTest.keyClick(field, Qt.Key.Key_Return if character == "\r" else character)


def edit_cell(table, name, title, text):
    """In the row that has `name` in a cell."""
    model = table.source
    row = next(place for place, index in enumerate(model.order) if name in model.rows[index])
    model.setData(model.index(row, [each.title for each in model.columns].index(title)), text)
    QApplication.processEvents()


def drop(widget, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    how = (
        Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    try:
        enter = QDragEnterEvent(QPointF(widget.rect().center()), *how)
    except TypeError:  # Qt 6.8 takes only whole pixels, which the newest Qt deprecates
        enter = QDragEnterEvent(widget.rect().center(), *how)
    QApplication.sendEvent(widget, enter)
    QApplication.sendEvent(widget, QDropEvent(QPointF(widget.rect().center()), *how))


def pixels_of(widget, colour):
    """How many of the widget's pixels have (nearly) this colour."""
    wait_until(widget.updatesEnabled)
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, :3].astype(int)
    return int((np.abs(pixels - QColor(colour).getRgb()[:3]).sum(axis=1) < 24).sum())


def read_rows(path, separator=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=separator))


def write_prices(path, names, weeks=120, seed=0, jump_in=None):
    """Made-up weekly prices. The asset `jump_in` has one price that is ten times too high."""
    random = np.random.default_rng(seed)
    returns = random.normal(0.002, 0.02, (weeks, len(names))) + random.normal(0, 0.01, (weeks, 1))
    prices = 50 * np.cumprod(1 + returns, axis=0)
    if jump_in:
        prices[weeks // 2, names.index(jump_in)] *= 10
    dates = np.datetime64("2021-01-01") + 7 * np.arange(weeks)
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = ([date, *row] for date, row in zip(dates, prices.round(4).tolist(), strict=True))
        csv.writer(file).writerows([["Date", *names], *rows])
    return path


def open_file(window, answers, path):
    answers.expect(press_enter)
    window.open_paths([path])
    settle(window)

"""Message boxes, always in plain text."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QLabel, QMessageBox, QWidget

from portsel_gui.model.errors import PortselError
from portsel_gui.ui.state.controls import with_controls

STATUS_LINE = "status"
_WIDEST_BUTTONS = 560  # pixels, side by side: Qt cuts those of a box that is too wide
_MOST_LINES, _LETTERS_A_LINE = 22, 60


class Cancelled(Exception):
    """The user called a step off, so there is nothing to report."""


def message_box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    # macOS shows no title, and ours says what happened, such as "The project was not saved".
    untitled = sys.platform == "darwin" and title not in ("Portsel", "About Portsel")
    box.setText(f"{title}\n\n{text}" if untitled else text)
    return box


def show_problem(parent: QWidget | None, title: str, problem: object) -> None:
    show_news(parent, title, str(problem), QMessageBox.Icon.Warning)


def show_news(
    parent: QWidget | None,
    title: str,
    text: str,
    icon: QMessageBox.Icon = QMessageBox.Icon.Information,
    details: str = "",
) -> None:
    text = with_controls(text)
    if (start := _start_that_fits(text)) != text:
        text, details = f"{start}…\n\nShow Details has all of it.", f"{text}\n\n{details}".strip()
    box = message_box(parent, title, text)
    box.setIcon(icon)
    box.setDetailedText(details)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Ok))
    box.exec()
    box.deleteLater()


def _start_that_fits(text: str) -> str:
    """A message box does not scroll, and a tall one would push its buttons off the screen."""
    lines = 0.0
    for end, letter in enumerate(text):
        lines += 1 if letter == "\n" else 1 / _LETTERS_A_LINE
        if lines > _MOST_LINES:
            return text[:end].rstrip().rsplit(" ", 1)[0]
    return text


def say_done(widget: QWidget, text: str) -> None:
    """In the status line of the widget's window, if that has one."""
    if status := widget.window().findChild(QLabel, STATUS_LINE):
        status.setText(text)


@contextmanager
def problems_shown(parent: QWidget | None, title: str) -> Iterator[None]:
    """Ends the block with a message, not a traceback, on an error that the user can mend."""
    try:
        yield
    except Cancelled:
        pass
    except PortselError as error:
        show_problem(parent, title, error)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        show_problem(parent, title, f"{where}{error.strerror or error}. Try another place.")


def choose(parent: QWidget | None, title: str, text: str, answers: Sequence[str]) -> str | None:
    """The answer that was clicked, the first being the default; None for Cancel."""
    box = message_box(parent, title, text)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    if (holder := box.findChild(QDialogButtonBox)) and holder.sizeHint().width() > _WIDEST_BUTTONS:
        holder.setOrientation(Qt.Orientation.Vertical)
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((a for a, each in zip(answers, buttons, strict=True) if each is clicked), None)


def confirm(parent: QWidget | None, title: str, text: str, action: str) -> bool:
    return choose(parent, title, text, [action]) is not None

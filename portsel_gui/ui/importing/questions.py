"""Reads a small file that has no preview, and puts each ambiguity in it to the user."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from portsel_gui.model.data.dataset import Ambiguous
from portsel_gui.ui.dialogs.messages import Cancelled, choose
from portsel_gui.ui.dialogs.waiting import wait_for
from portsel_gui.ui.importing.choices import in_words

Read = TypeVar("Read")

_MOST_ANSWERS = 6  # that a question can show as buttons


def read_asking(parent: QWidget, path: Path, read: Callable[..., Read]) -> Read:
    """`read` gets the answers so far as keywords. Raises InputError or Cancelled."""
    answers: dict[str, Any] = {}
    while True:
        try:
            return wait_for(parent, f"Reading {path.name}…", lambda _: read(**answers))
        except Ambiguous as question:
            if question.option in answers or len(question.choices) > _MOST_ANSWERS:
                raise
            choices = {in_words(question.option, each): each for each in question.choices}
            text = f"{path.name}: {question.cause}\n\nWhich is it?"
            if (answer := choose(parent, "One question", text, list(choices))) is None:
                raise Cancelled from None
            answers[question.option] = choices[answer]

"""Keeps an unexpected error from escaping into Qt."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


def guarded(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome | None]:
    """Reports an error through `sys.excepthook` and returns None.

    For overrides of Qt's methods that do real work: PySide can crash the process when one raises
    inside another call into Qt.
    """

    @wraps(function)
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Outcome | None:
        try:
            return function(*arguments, **named)
        except Exception:
            sys.excepthook(*sys.exc_info())
            return None

    return call

"""The errors a user can cause. Their text is shown as it is, with no traceback."""

from collections.abc import Sequence


class PortselError(Exception):
    """Base of every expected error."""


class InputError(PortselError):
    """Bad input: says in which file and place, what is wrong, and what to do."""

    def __init__(self, cause: str, remedy: str = "", *, file: str = "", place: str = "") -> None:
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place
        where = ", ".join(part for part in (file, place) if part)
        super().__init__(f"{where + ': ' if where else ''}{cause} {remedy}".strip())


class LimitsConflict(PortselError):
    """No portfolio meets the limits. `rules` is a smallest set of them that conflict."""

    def __init__(self, cause: str, remedy: str, rules: Sequence[str] = ()) -> None:
        self.cause, self.remedy, self.rules = cause, remedy, tuple(rules)
        super().__init__(f"{cause} {remedy}".strip())

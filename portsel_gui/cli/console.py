"""Exit statuses, and messages to standard error."""

import contextlib
import sys

SUCCESS = 0
BAD_INPUT = 2
NO_PORTFOLIO = 3
INTERRUPTED = 130


def say(text: str) -> None:
    """A message that nobody is left to read must not cost the user their result."""
    with contextlib.suppress(OSError):
        print(text, file=sys.stderr, flush=True)

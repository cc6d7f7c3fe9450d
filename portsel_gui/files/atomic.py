"""Writes that leave either the whole new file or the old one untouched."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from portsel_gui.model.errors import InputError

PathLike = str | os.PathLike[str]

_LOCKED = "Close it if another program has it open, or choose another name or folder."
_REMEDIES = {
    errno.ENOENT: "Create its folder, or choose another.",
    errno.EISDIR: "Give the name of a file.",
    errno.EACCES: _LOCKED,
    errno.EPERM: _LOCKED,
    errno.ENOSPC: "Free some space, or choose another drive.",
}


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` if the block ends well. Failures raise InputError."""
    with _explained(path):
        if _is_stream(Path(path)):
            with Path(path).open("wb") as stream:
                yield stream
            return
        target = _writable_target(path)
        with _draft_beside(target) as draft:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with contextlib.suppress(OSError):  # no old file, or a drive with no permissions
                shutil.copymode(target, draft)
            draft.replace(target)


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_write(path) as file:
        file.write(content)


def check_writable(path: PathLike) -> None:
    """Raises the InputError that a write would, so that no long run is wasted."""
    with _explained(path):
        if not _is_stream(Path(path)):
            with _draft_beside(_writable_target(path)) as draft:
                draft.touch(exist_ok=False)


def _is_stream(path: Path) -> bool:
    """Devices and pipes, such as /dev/stdout, must be written to and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _writable_target(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "It is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "It is read-only")
    return target


@contextlib.contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".portsel-{os.urandom(6).hex()}.tmp")
    try:
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        remedy = _REMEDIES.get(error.errno or 0, "Choose another name or folder.")
        raise InputError(f"Cannot be written: {reason}.", remedy, file=os.fspath(path)) from error

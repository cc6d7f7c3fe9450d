"""Writes that leave either the whole new file or the old one untouched."""

import contextlib
import errno
import itertools
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import IO, BinaryIO, cast

from portsel_gui.files.paths import real_path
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
_IN_MEMORY_BYTES = 64 * 2**20
_rescuing: ContextVar[bool] = ContextVar("rescuing", default=False)


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` if the block ends well. Failures raise InputError."""
    with _explained(path):
        if _is_stream(Path(path)):
            writer = _streaming(path)
        else:
            writer = _replacing_or_rescuing(path) if _rescuing.get() else _replacing(path)
        with writer as file:
            yield file


@contextlib.contextmanager
def rescuing_output() -> Iterator[None]:
    """Inside, what cannot be written is kept under another name, which the error gives.

    It is for a command, whose result ends with the process. In the window, the user tries again.
    """
    token = _rescuing.set(True)
    try:
        yield
    finally:
        _rescuing.reset(token)


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_write(path) as file:
        file.write(content)


def check_writable(path: PathLike) -> None:
    """Raises the InputError that a write would, so that no long run is wasted."""
    with _explained(path):
        if not _is_stream(Path(path)):
            target = _writable_target(path)
            with _draft_beside(target) as draft:
                draft.touch(exist_ok=False)
            # On Windows, only opening the file shows that a program such as Excel holds it.
            with contextlib.suppress(FileNotFoundError):
                os.close(os.open(target, os.O_WRONLY))


def is_closed_pipe(error: OSError, stream: IO) -> bool:
    """Whether a write to `stream` failed because its reader has gone. Windows says EINVAL."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
        with contextlib.suppress(OSError, ValueError):
            return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


@contextlib.contextmanager
def _streaming(path: PathLike) -> Iterator[BinaryIO]:
    closed = False
    try:
        with Path(path).open("wb") as stream:
            try:
                yield stream
                stream.flush()
            except OSError as error:
                closed = is_closed_pipe(error, stream)
                raise
    except OSError as error:  # closing the stream may have failed in its turn
        if closed:
            raise BrokenPipeError from error
        raise


@contextlib.contextmanager
def _replacing(path: PathLike) -> Iterator[BinaryIO]:
    target = _writable_target(path)
    with _draft_beside(target) as draft:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # no old file, or a drive with no permissions
            shutil.copymode(target, draft)
        draft.replace(target)


@contextlib.contextmanager
def _replacing_or_rescuing(path: PathLike) -> Iterator[BinaryIO]:
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as content:
        yield cast(BinaryIO, content)
        try:
            with _explained(path):
                _copy(content, path)
        except InputError as error:
            if (kept := _rescue(content, Path(path))) is None:
                raise
            raise InputError(error.cause, f"The result is in {kept}.", file=error.file) from error


def _rescue(content: IO[bytes], wanted: Path) -> Path | None:
    """Beside the file that was wanted, or else among the system's temporary files."""
    for folder in (wanted.parent, None):
        with contextlib.suppress(OSError):
            folder = folder or Path(tempfile.mkdtemp(prefix="portsel-"))
            names = (folder / f"{wanted.stem} ({n}){wanted.suffix}" for n in itertools.count(2))
            free = next(name for name in names if not os.path.lexists(name))
            _copy(content, free)
            return free
    return None


def _copy(content: IO[bytes], path: PathLike) -> None:
    content.seek(0)
    with _replacing(path) as file:
        shutil.copyfileobj(content, file)


def _is_stream(path: Path) -> bool:
    """Devices and pipes, such as /dev/stdout, must be written to and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _writable_target(path: PathLike) -> Path:
    target = real_path(path)  # a link keeps pointing at the file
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

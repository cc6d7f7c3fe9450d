import errno
import os
import sys

import pytest

from portsel_gui.files.atomic import atomic_write, check_writable, write_bytes
from portsel_gui.model.errors import InputError

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.csv"
    path.write_bytes(b"old")
    return path


def test_an_interrupted_write_leaves_the_old_file_and_no_litter(old):
    with pytest.raises(KeyboardInterrupt), atomic_write(old) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("step", "code", "remedy"),
    [("fsync", errno.ENOSPC, "Free some space"), ("replace", errno.EACCES, "Close it")],
)
def test_a_full_disk_or_a_file_open_in_excel_is_explained(old, monkeypatch, step, code, remedy):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, step, fail)
    with pytest.raises(InputError, match=f"out.csv: .*{remedy}"):
        write_bytes(old, b"new")
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("missing/out.csv", "Create its folder"), (".", "a folder"), ("new/", "a folder")],
)
def test_a_bad_path_is_refused_beforehand(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(f"{tmp_path}/{name}")


def test_the_check_changes_nothing(old):
    check_writable(old)
    check_writable(old.with_name("other.csv"))
    assert {path.name: path.read_bytes() for path in old.parent.iterdir()} == {"out.csv": b"old"}


@posix_only
def test_links_and_permissions_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.csv")
    link.symlink_to(old)
    write_bytes(link, b"new")
    assert link.is_symlink()
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_bytes(pipe, b"through")
    assert os.read(reader, 100) == b"through"
    assert pipe.is_fifo()
    os.close(reader)

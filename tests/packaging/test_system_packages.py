import subprocess
import sys

import pytest
import system_packages
from system_packages import SetupError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="about Linux's packages")


@pytest.fixture
def machine(monkeypatch):
    """Makes up a machine that lacks one of Qt's libraries. Gives the commands run on it."""

    def make(programs, user):
        ran = []

        def run(command, **_):
            ran.append(command)
            return subprocess.CompletedProcess(command, 0)

        monkeypatch.setattr(system_packages.shutil, "which", lambda name: name in programs)
        monkeypatch.setattr(system_packages.os, "geteuid", lambda: user)
        monkeypatch.setattr(system_packages.subprocess, "run", run)
        monkeypatch.setattr(system_packages, "_loads", lambda name: "icccm" not in name)
        return ran

    return make


def test_root_on_debian_has_it_installed(machine):
    ran = machine(["apt-get"], user=0)
    system_packages.require_qt_libraries()
    assert [command[1] for command in ran] == ["update", "install"]
    assert ran[1][-1] == "libxcb-icccm4"


@pytest.mark.parametrize(
    ("manager", "command"),
    [
        ("apt-get", "sudo apt-get install -y libxcb-icccm4"),
        ("dnf", "sudo dnf install -y xcb-util-wm"),
        ("other", "lacks libxcb-icccm.so.4"),
    ],
)
def test_anyone_else_gets_the_command(machine, manager, command):
    ran = machine([manager], user=1000)
    with pytest.raises(SetupError, match=command):
        system_packages.require_qt_libraries()
    assert ran == []


def test_a_missing_compiler_is_named(machine):
    machine(["apt-get"], user=1000)
    with pytest.raises(SetupError, match=r"(?s)lacks a C compiler.*install -y build-essential"):
        system_packages.require_build_tools()

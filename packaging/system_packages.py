"""What pip cannot supply: installs it as root on Debian, and elsewhere gives the exact command."""

import contextlib
import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
_INSTALL = {
    "apt-get": "sudo apt-get update && sudo apt-get install -y",
    "dnf": "sudo dnf install -y",
    "pacman": "sudo pacman -S --needed",
}
# Each need's package for each manager, in the order of _INSTALL.
_TOOLS = {
    "a C compiler": ("build-essential", "gcc", "gcc"),
    "Python's headers": (f"{_PYTHON}-dev", f"{_PYTHON}-devel", "python"),
    "Python's venv module": (f"{_PYTHON}-venv", _PYTHON, "python"),
    "objdump": ("binutils", "binutils", "binutils"),
}
_QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-render-util.so.0": (
        "libxcb-render-util0",
        "xcb-util-renderutil",
        "xcb-util-renderutil",
    ),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libzstd.so.1": ("libzstd1", "libzstd", "zstd"),
}
_WINDOWS_COMPILER = (
    "winget install Microsoft.VisualStudio.2022.BuildTools --override "
    '"--passive --add Microsoft.VisualStudio.Workload.VCTools --includeRecommended"'
)


class SetupError(Exception):
    """Says what is missing and what to do."""


def require_build_tools() -> None:
    if sys.platform == "win32":
        if not _has_visual_c():
            raise SetupError(f"A C compiler is missing. Run:\n    {_WINDOWS_COMPILER}")
    elif sys.platform == "darwin":
        # /usr/bin/cc exists even without the tools, as a prompt to install them.
        if subprocess.run(["xcode-select", "-p"], capture_output=True).returncode:
            raise SetupError("A C compiler is missing. Run:\n    xcode-select --install")
    else:
        compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
        present = {
            "a C compiler": shutil.which(compiler.split()[0]),
            "Python's headers": Path(sysconfig.get_path("include"), "Python.h").exists(),
            "Python's venv module": importlib.util.find_spec("ensurepip"),
        }
        provide({need: _TOOLS[need] for need, found in present.items() if not found})


def require_bundle_tools() -> None:
    if sys.platform == "linux" and not shutil.which("objdump"):
        provide({"objdump": _TOOLS["objdump"]})


def require_qt_libraries() -> None:
    if sys.platform == "linux":
        provide({name: row for name, row in _QT_LIBRARIES.items() if not _loads(name)})


def offer_qt_libraries() -> None:
    """The command line works without them, so their lack is only mentioned."""
    try:
        require_qt_libraries()
    except SetupError as error:
        print(f"portsel: The window will not open yet. {error}", file=sys.stderr)


def provide(missing: dict[str, tuple[str, str, str]]) -> None:
    if not missing:
        return
    lack = f"This system lacks {', '.join(missing)}."
    manager = next(filter(shutil.which, _INSTALL), None)
    if manager is None:
        raise SetupError(f"{lack} Install them with your package manager, then run this again.")
    packages = list(dict.fromkeys(row[list(_INSTALL).index(manager)] for row in missing.values()))
    if manager == "apt-get" and os.geteuid() == 0 and _apt_install(packages):
        return
    raise SetupError(f"{lack} Run:\n    {_INSTALL[manager]} {' '.join(packages)}")


def _apt_install(packages: list[str]) -> bool:
    print(f"portsel: Installing {', '.join(packages)}...", file=sys.stderr, flush=True)
    variables = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    update = ["apt-get", "update", "-qq"]  # one dead source fails it, and need not matter
    install = ["apt-get", "install", "-qq", "-y", "--no-install-recommends", *packages]
    statuses = [
        subprocess.run(command, env=variables, stdin=subprocess.DEVNULL, stdout=2).returncode
        for command in (update, install)
    ]
    return statuses[-1] == 0


def _loads(library: str) -> bool:
    with contextlib.suppress(OSError):
        return bool(ctypes.CDLL(library))
    return False


def _has_visual_c() -> bool:
    programs = os.environ.get("PROGRAMFILES(X86)", r"C:\Program Files (x86)")
    finder = Path(programs, "Microsoft Visual Studio", "Installer", "vswhere.exe")
    if shutil.which("cl") or not finder.exists():
        return bool(shutil.which("cl"))
    query = [str(finder), "-products", "*", "-find", r"VC\Tools\**\cl.exe"]
    return bool(subprocess.run(query, capture_output=True).stdout.strip())

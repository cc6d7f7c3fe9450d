"""Builds dist/portsel and an archive of it. The launcher runs this in .venv."""

import json
import platform
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from bundle_contents import ORIGINS
from notices import write_notices

from portsel_gui import __version__

HERE = Path(__file__).resolve().parent
DIST, WORK = HERE.parent / "dist", HERE.parent / "build" / "bundle"
SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)


def main() -> int:
    print("portsel: Building the bundle...", file=sys.stderr, flush=True)
    options = ["--noconfirm", "--clean", "--log-level=WARN", f"--distpath={DIST}"]
    command = [sys.executable, "-m", "PyInstaller", *options, f"--workpath={WORK}"]
    if failure := subprocess.call([*command, str(HERE / "portsel.spec")]):
        return failure
    folder = DIST / "portsel"
    origins = json.loads((WORK / "portsel" / ORIGINS).read_text(encoding="utf-8"))
    write_notices(folder, set(map(Path, origins)))
    if SYSTEM == "linux":
        _finish_for_linux(folder)
    archive = _archive(folder)
    size = sum(path.lstat().st_size for path in folder.rglob("*"))
    print(f"{folder}: {size / 1e6:.0f} MB\n{archive}: {archive.stat().st_size / 1e6:.0f} MB")
    return 0


def _finish_for_linux(folder: Path) -> None:
    shutil.copytree(HERE / "linux", folder, dirs_exist_ok=True)
    (folder / "add-to-menu.sh").chmod(0o755)
    shutil.copyfile(HERE.parent / "resources" / "icon.png", folder / "portsel.png")
    # A Python built from source carries its debug information. Libraries from wheels are left
    # alone: they were patched after linking, and `strip` can break those.
    inside = folder / "_internal"
    own = [*inside.glob("libpython*"), *inside.glob("**/lib-dynload/*.so")]
    subprocess.run(["strip", "--strip-unneeded", *own], check=True)


def _archive(folder: Path) -> Path:
    name = f"portsel-{__version__}-{SYSTEM}-{platform.machine().lower()}"
    if SYSTEM == "windows":
        return Path(shutil.make_archive(str(DIST / name), "zip", DIST, folder.name))
    if SYSTEM == "macos":
        return _archive_app(folder, DIST / f"{name}.zip")
    with tarfile.open(DIST / f"{name}.tar.gz", "w:gz", compresslevel=6) as archive:
        archive.add(folder, folder.name, filter=_without_owner)
    return DIST / f"{name}.tar.gz"


def _without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def _archive_app(folder: Path, archive: Path) -> Path:
    """The notices go beside the app, whose signature they would break. `ditto` keeps its links."""
    stage = WORK / "Portsel"
    shutil.rmtree(stage, ignore_errors=True)
    subprocess.run(["ditto", DIST / "Portsel.app", stage / "Portsel.app"], check=True)
    shutil.copytree(folder / "licences", stage / "licences")
    shutil.copy(folder / "THIRD-PARTY-NOTICES.txt", stage)
    subprocess.run(["ditto", "-c", "-k", "--keepParent", stage, archive], check=True)
    return archive


if __name__ == "__main__":
    sys.exit(main())

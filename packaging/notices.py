"""Collects the licence of everything in the bundle."""

import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

_TEXTS = Path(__file__).with_name("licences")
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


def write_notices(folder: Path, sources: set[Path]) -> None:
    """Writes THIRD-PARTY-NOTICES.txt and licences/ for the files that came from `sources`."""
    texts = folder / "licences"
    shutil.copytree(_TEXTS, texts, ignore=shutil.ignore_patterns("NOTICE.txt"), dirs_exist_ok=True)
    lines = [_python(texts), *_python_packages(texts, sources), *_system_libraries(texts, sources)]
    notice = (_TEXTS / "NOTICE.txt").read_text(encoding="utf-8")
    (folder / "THIRD-PARTY-NOTICES.txt").write_text("\n".join([notice, *lines, ""]), "utf-8")


def _python(texts: Path) -> str:
    for home in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if Path(home, "LICENSE.txt").exists():
            shutil.copyfile(Path(home, "LICENSE.txt"), texts / "Python.txt")
    return f"Python {sys.version.split()[0]}: PSF-2.0"


def _python_packages(texts: Path, sources: set[Path]) -> list[str]:
    lines = []
    for package in metadata.distributions():
        name = package.metadata["Name"]
        files = {file: Path(str(file.locate())) for file in package.files or ()}
        # PyInstaller's own part of the bundle is its loader, which is not among the sources.
        if name == "portsel" or (name != "pyinstaller" and sources.isdisjoint(files.values())):
            continue
        for file, path in files.items():
            if file.parts[0].endswith(".dist-info") and _LICENCE_FILE.search(str(file)):
                copy = texts.joinpath(name, *(p for p in file.parts[1:] if p != "licenses"))
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
        stated = package.metadata["License-Expression"] or package.metadata["License"] or ""
        short = stated if 0 < len(stated) < 100 else f"see licences/{name}"
        lines.append(f"{name} {package.version}: {short}")
    return sorted(set(lines), key=str.lower)


def _system_libraries(texts: Path, sources: set[Path]) -> list[str]:
    """On Debian and its kin, each with its copyright file. Elsewhere, by name."""
    libraries = sorted(path for path in sources if path.is_relative_to("/lib") or _in_usr(path))
    if not libraries or not shutil.which("dpkg-query"):
        return [f"{path.name}: from the system that built this bundle" for path in libraries]
    patterns = [f"*/{path.name}" for path in libraries]
    found = subprocess.run(["dpkg-query", "-S", *patterns], capture_output=True, text=True).stdout
    owners = sorted({line.split(":")[0] for line in found.splitlines()})
    copyrights = {owner: Path("/usr/share/doc", owner, "copyright") for owner in owners}
    shutil.copytree("/usr/share/common-licenses", texts / "system", dirs_exist_ok=True)
    for owner, path in copyrights.items():
        if path.exists():
            shutil.copyfile(path, texts / "system" / f"{owner}.txt")
    return [f"{owner}: see licences/system" for owner in owners]


def _in_usr(path: Path) -> bool:
    return path.is_relative_to("/usr") and ".so." in path.name

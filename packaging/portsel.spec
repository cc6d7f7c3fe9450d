# The PyInstaller recipe for Linux, Windows and macOS. `python3 packaging/launch.py bundle` runs it.
# ruff: noqa: F821 (PyInstaller supplies the capitalised names)

import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
import bundle_contents as contents

from portsel_gui import __version__

ROOT = Path(SPECPATH).parent
ICON = None if sys.platform == "linux" else str(ROOT / "resources" / "icon.png")

analysis = Analysis(
    [str(ROOT / "portsel_gui" / "__main__.py")],
    pathex=[str(ROOT)],
    hiddenimports=contents.own_modules(ROOT),
    excludes=contents.EXCLUDED_MODULES,
    datas=contents.resource_files(ROOT),
)
binaries = contents.needed_binaries(analysis.binaries)
datas = contents.needed_data(analysis.datas, binaries)
modules = PYZ(analysis.pure)


def program(name, console):
    return EXE(
        modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=ICON
    )


programs = [program("portsel", console=False)]
if sys.platform == "win32":
    # A windowed program has no standard output there, so the commands get one of their own.
    programs.append(program("portsel-cli", console=True))
folder = COLLECT(*programs, binaries, datas, name="portsel")
contents.record_origins(Path(workpath), [*binaries, *analysis.pure])

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Portsel.app",
        icon=ICON,
        bundle_identifier="app.portsel.Portsel",
        version=__version__,
        info_plist={
            "NSHighResolutionCapable": True,
            "NSRequiresAquaSystemAppearance": False,
            "LSApplicationCategoryType": "public.app-category.finance",
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "Portsel project",
                    "CFBundleTypeExtensions": ["portsel"],
                    "CFBundleTypeRole": "Editor",
                    "LSHandlerRank": "Owner",
                },
                {
                    "CFBundleTypeName": "Market data",
                    "CFBundleTypeExtensions": ["csv", "tsv", "txt", "xlsx", "xls", "ods"],
                    "CFBundleTypeRole": "Viewer",
                    "LSHandlerRank": "Alternate",
                },
            ],
        },
    )

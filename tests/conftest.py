import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":  # where Qt's offscreen platform finds no fonts by itself
    fonts = Path(os.environ["SYSTEMROOT"], "Fonts")
    if not any(fonts.glob("*.ttf")):  # Wine keeps none there, and has Debian's on its drive Z
        fonts = Path("Z:/usr/share/fonts/truetype/dejavu")
    os.environ.setdefault("QT_QPA_FONTDIR", str(fonts))


@pytest.fixture(scope="session")
def shared():
    """Reference data that may not be redistributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the reference data in ../shared, which is not part of the project")
    return folder


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time they were made, and parallel workers must agree on test names."""
    return argname if isinstance(val, bytes) else None

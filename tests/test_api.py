import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import portsel_gui
from portsel_gui import resources

ROOT = Path(__file__).parents[1]


def test_every_public_name_resolves_and_is_documented():
    page = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    for name in portsel_gui.__all__:
        assert getattr(portsel_gui, name).__name__ == name
        assert f"`{name}" in page
    with pytest.raises(AttributeError):
        _ = portsel_gui.no_such_name


def test_importing_the_package_loads_no_library():
    code = "import sys, portsel_gui; print({'numpy', 'PySide6'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_version_is_the_distributions():
    config = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert portsel_gui.__version__ == config["project"]["version"]


def test_the_documented_examples_run(tmp_path, monkeypatch):
    shutil.copy(resources.SAMPLE_PRICES, tmp_path / "prices.csv")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert len(names["best"].holdings) <= 10
    assert len((tmp_path / "frontier.csv").read_text(encoding="utf-8").splitlines()) == 21


def test_the_stub_lists_the_same_names():
    stub = {}
    exec((ROOT / "portsel_gui" / "__init__.pyi").read_text(encoding="utf-8"), stub)
    assert stub["__all__"] == portsel_gui.__all__
    assert all(stub[name] is getattr(portsel_gui, name) for name in portsel_gui.__all__)

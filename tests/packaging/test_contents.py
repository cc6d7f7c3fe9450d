import tomllib
from pathlib import Path

import make_sample

from portsel_gui import Mandate, SolverSettings, load_market, resources, solve_frontier

ROOT = Path(__file__).parents[2]


def test_a_wheel_would_hold_every_package_and_compiled_module():
    """An editable install hides a missing entry."""
    config = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    files = [path.relative_to(ROOT) for path in (ROOT / "portsel_gui").rglob("*.py*")]
    packages = {".".join(path.parent.parts) for path in files if path.suffix == ".py"}
    assert packages <= set(config["packages"])
    compiled = {path.as_posix() for path in files if path.suffix == ".pyx"}
    assert compiled == {module["sources"][0] for module in config["ext-modules"]}


def test_the_sample_is_what_its_script_makes(tmp_path):
    make_sample.write_sample(tmp_path)
    for path in (resources.SAMPLE_PRICES, resources.SAMPLE_SECTORS):
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()


def test_the_sample_opens_cleanly_and_limits_matter_on_it():
    market = load_market(resources.SAMPLE_PRICES)
    assert (len(market), market.periods_per_year) == (60, 52)
    assert [note.text for note in market.notes if note.warning] == []
    frontier = solve_frontier(market, Mandate(max_assets=10), SolverSettings(points=5))
    assert frontier.worst_loss > 0.03

from pathlib import Path

import numpy as np
import pytest

from portsel_gui.files.project import load_project, save_project
from portsel_gui.model.frontier import Status
from portsel_gui.model.mandate import AssetRule, GroupLimit
from portsel_gui.model.trades import TradeSettings
from portsel_gui.projects import open_project
from tests.files.project.example import NAMES, edit, example_project

# Saved by the first release. Never replace it: users have files like it.
VERSION_1 = Path(__file__).parent / "files" / "project" / "version1.portsel"
POINT = ["project", "results", "frontier", "points", 0]


@pytest.fixture
def saved(tmp_path):
    save_project(tmp_path / "work.portsel", example_project())
    return tmp_path / "work.portsel"


@pytest.mark.parametrize(
    ("route", "value", "fault"),
    [
        ([*POINT, "portfolio", "weights"], [0.75, 0.125, 0.125], "over the largest position"),
        ([*POINT, "portfolio", "variance"], 3e-5, "figures are not those of its weights"),
        ([*POINT, "portfolio", "names"], ["=Ash", "0005", "Oak"], "the data lacks Oak"),
        ([*POINT, "status"], "optimal", "optimal without proof"),
        ([*POINT, "lower_bound"], 1.0, "bound is above"),
        ([*POINT, "target"], 0.4, "under the target"),
        (["project", "results", "mandate", "max_assets"], 2, "3 holdings"),
        (["project", "estimate_options", "half_life"], 5, "figures are not those"),
    ],
)
def test_results_that_fail_the_check_are_not_shown(saved, route, value, fault):
    edit(saved, route, value)
    opened = open_project(saved)
    assert opened.project.results is None
    assert fault in opened.notes[0].text
    assert list(opened.project.kept) == ["Committee ✓"]


def test_a_kept_portfolio_that_is_not_fully_invested_is_left_out(saved):
    edit(saved, ["project", "kept", "Committee ✓", "portfolio", "weights"], [0.5, 0.25, 0.2])
    opened = open_project(saved)
    assert opened.project.kept == {}
    assert "Committee ✓" in opened.notes[0].text
    assert opened.project.results is not None


def test_a_version_1_file_opens_with_its_results():
    opened = open_project(VERSION_1)
    assert opened.notes == ()
    assert opened.market.names == NAMES[:4]
    results = opened.project.results
    found, out_of_reach = results.frontier.points
    assert found.portfolio.holdings == {"=Ash": 0.5, "0005": 0.25, "NA": 0.25}
    assert (found.status, found.lower_bound) == (Status.FEASIBLE, 2e-5)
    assert (out_of_reach.status, out_of_reach.lower_bound) == (Status.INFEASIBLE, np.inf)
    assert (results.mandate.max_assets, results.selection) == (3, (0,))
    assert opened.project.kept["Committee ✓"].portfolio == found.portfolio


def test_a_version_1_file_keeps_its_data_and_choices():
    project = load_project(VERSION_1)
    assert project.dataset.values.shape == (40, 5)
    assert np.isnan(project.dataset.values).sum() == 20
    assert str(project.dataset.dates[-1]) == "2024-10-04"
    assert (project.read_options.encoding, project.read_options.missing) == ("cp1252", ("?",))
    assert project.estimate_options.own_returns == {"NA": 0.005}
    assert project.mandate.assets["=Ash"] == AssetRule(0.1, 0.7, "required", 0.6, 0.002, 51.25, 10)
    assert project.mandate.groups == (GroupLimit("sector", "Tech", 0.2, 0.9, 2),)
    assert (project.mandate.max_assets, project.mandate.max_turnover) == (4, 0.6)
    assert (project.settings.seed, project.settings.paper.fixed_step) == (11, True)
    assert (project.risk_free, project.trades) == (0.02, TradeSettings(1e6, 100))

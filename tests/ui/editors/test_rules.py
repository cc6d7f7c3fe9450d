"""Every rule of the mandate, typed and loaded."""

import pytest

from portsel_gui.model.mandate import AssetRule, GroupLimit
from tests.ui.driving import click, drop, edit_cell, settle, type_into, wait_until


def solved(window):
    window.solving.run()
    settle(window)
    assert window.document.problem is None
    return list(window.document.result.frontier.portfolios.values())


def test_typed_asset_rules_hold_in_every_portfolio(window):
    document = window.document
    banned = document.selected_portfolio.names[0]
    wanted = next(n for n in document.market.names if n not in document.selected_portfolio.names)
    dialog = window.inputs.constraints.edit_assets()
    edit_cell(dialog.table, wanted, "Hold", "required")
    edit_cell(dialog.table, wanted, "Smallest", "7,5")
    dialog.search.setText(banned)
    dialog.table.selectRow(0)
    click(dialog, "Exclude")
    assert document.mandate.assets == {
        wanted: AssetRule(min_weight=0.075, hold="required"),
        banned: AssetRule(hold="excluded"),
    }
    for found in solved(window):
        assert found.holdings[wanted] >= 0.075 - 1e-9
        assert banned not in found.names


@pytest.mark.parametrize(
    ("title", "text"), [("Largest", "150"), ("Price", "-1"), ("Smallest", "x")]
)
def test_bad_cell_is_refused_in_place(window, title, text):
    dialog = window.inputs.constraints.edit_assets()
    edit_cell(dialog.table, window.document.market.names[0], title, text)
    assert "Nothing was changed" in dialog.refusal.text.text()
    assert not window.document.mandate.assets


def test_group_limits_and_their_conflict(window):
    dialog = window.inputs.constraints.edit_groups()
    edit_cell(dialog.table, "Finance", "Least weight", "60")
    assert window.document.mandate.groups == (GroupLimit("sector", "Finance", 0.6),)
    sectors = window.document.mandate.groupings["sector"]
    for found in solved(window):
        assert sum(w for name, w in found.holdings.items() if sectors[name] == "Finance") > 0.5999
    edit_cell(dialog.table, "Technology", "Least weight", "45%")
    wait_until(lambda: window.document.problem)
    assert "105%" in window.centre.problem.text.text()
    for group in ("Finance", "Technology"):
        edit_cell(dialog.table, group, "Least weight", "")
    assert not window.document.mandate.groups


def test_tables_load_and_report_unmatched_names(window, answers, choose_file, tmp_path):
    first, second = window.document.market.names[:2]
    (tmp_path / "styles.csv").write_text(
        f"asset,style\n{first},Value\n{second},Value\nNobody,Growth\n"
    )
    (tmp_path / "groups.csv").write_text("column,group,max_weight\nstyle,Value,10%\n")
    choose_file(tmp_path / "styles.csv")
    said = []
    answers.expect(lambda dialog: (said.extend(dialog.notes.notes), click(dialog, "Load")))
    window.menus.actions["Load sectors, scores or asset rules"].trigger()
    assert any(note.warning and "Nobody" in note.text for note in said)
    answers.expect("Group limits", "OK")
    drop(window.inputs.constraints, tmp_path / "groups.csv")
    wait_until(lambda: window.document.mandate.groups)
    assert window.document.mandate.groups == (GroupLimit("style", "Value", None, 0.1),)


def test_unknown_holding_needs_a_decision(window, answers, tmp_path):
    document = window.document
    lines = [f"{name},20%" for name in (*document.market.names[:4], "Mystery Ltd")]
    (tmp_path / "held.csv").write_text("\n".join(["asset,weight", *lines]))
    answers.expect("Load")
    window.tables.load_holdings(tmp_path / "held.csv")
    wait_until(lambda: document.problem)
    assert "Mystery Ltd" in window.centre.problem.text.text()
    assert "--" not in window.centre.problem.text.text()
    click(window.centre.problem, "Sell them")
    type_into(window.inputs.constraints.fields["max_turnover"], "30")
    type_into(window.inputs.constraints.fields["cost"], "20 bp")
    assert document.mandate.cost == pytest.approx(0.002)
    for found in solved(window):
        bought = sum(
            max(w - 0.2 * (n in document.market.names[:4]), 0) for n, w in found.holdings.items()
        )
        assert bought <= 0.3 + 1e-9
    assert len(window.centre.frontier_tab.frontier.drawn["Current (80% of it)"]) == 1


def test_selected_portfolio_becomes_the_current_one(window):
    holdings = window.document.selected_portfolio.holdings
    dialog = window.inputs.constraints.edit_holdings()
    click(dialog, "Use selected portfolio")
    assert {n: r.current_weight for n, r in window.document.mandate.assets.items()} == holdings
    edit_cell(dialog.table, next(iter(holdings)), "Current weight", "")
    assert f"{100 * next(iter(holdings.values())):.2f}% cash" in dialog.total.text()
    click(dialog, "All cash")
    assert not window.document.mandate.assets

"""A weight reads the same wherever it is shown, and rounding raises no false alarm."""

import numpy as np
import pytest

from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import AssetRule, GroupLimit, Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.ui.state.shown_weights import (
    missed_by_rounding,
    rounded_the_far_way,
    shown_weights,
)
from portsel_gui.ui.state.units import percent_text


def rounded(weights, untraded=0, **limits):
    names = tuple(f"A{at}" for at in range(len(weights)))
    market = Market(names, np.zeros(len(names)), np.eye(len(names)))
    held = {names[at]: AssetRule(current_weight=weights[at]) for at in range(untraded)}
    limits = resolve_limits(market, Mandate(assets=held, **limits))
    portfolio = Portfolio.from_weights(market, np.array(weights), limits)
    return market, limits, portfolio, shown_weights(market, limits, portfolio)


@pytest.mark.parametrize("seed", range(20))
def test_cash_and_untraded_holdings_read_as_they_do_elsewhere(seed):
    weights = np.random.default_rng(seed).dirichlet([9] * 25)
    weights[:19] *= 0.73 / weights[:19].sum()
    weights[19:] *= 0.25 / weights[19:].sum()
    found = rounded(
        weights.tolist(),
        10,
        max_trades=15,
        min_cash=0.02,
        max_cash=0.05,
        groupings={"sector": {f"A{at}": "Tech" for at in range(19, 25)}},
        groups=(GroupLimit("sector", "Tech", max_weight=0.25),),
    )
    shown = found[-1]
    on_show = [shown.holdings[f"A{at}"] for at in range(25)]
    assert percent_text(shown.cash) == "2.00%"
    assert list(map(percent_text, on_show[:10])) == list(map(percent_text, weights[:10]))
    assert on_show == pytest.approx(weights, abs=1e-4)
    assert sum(on_show) == pytest.approx(0.98) and sum(on_show[19:]) < 0.25 + 1e-12
    assert missed_by_rounding(*found) == rounded_the_far_way(*found) == []


def test_what_rounding_cannot_keep_is_named():
    assert rounded_the_far_way(*rounded([1 / 3] * 3, 3, max_trades=0)) == ["A0"]
    (missed,) = missed_by_rounding(*rounded([0.03288] * 30 + [0.0136], max_weight=0.03288))
    assert "3.288%" in missed

from dataclasses import replace

import numpy as np
import pytest

from portsel_gui.model.errors import InputError
from tests.engine.estimation.histories import estimate, history, returns_of, said


def with_gaps(dataset, *cells):
    values = dataset.values.copy()
    for rows, assets in cells:
        values[rows, assets] = np.nan
    return replace(dataset, values=values)


WHOLE = history(40, 4)
RETURNS = returns_of(WHOLE.values)
LATE = with_gaps(WHOLE, (slice(30), 0))


def test_a_late_listing_is_left_out_and_named():
    market = estimate(LATE)
    np.testing.assert_array_equal(market.history.returns, RETURNS[:, 1:])
    np.testing.assert_array_equal(market.last_prices, WHOLE.values[-1, 1:])
    assert "S0 has 10 of 40 returns, and is left out" in said(market)


def test_or_shortens_every_history():
    market = estimate(LATE, gaps="shorten")
    np.testing.assert_array_equal(market.history.returns, RETURNS[30:])
    assert "S0 has 10 of 40 returns" in said(market) and "shortened to the 10" in said(market)


def test_or_is_estimated_from_what_it_has():
    market = estimate(LATE, gaps="keep", covariance="sample")
    assert market.mean[0] == pytest.approx(RETURNS[30:, 0].mean())
    assert market.covariance[0, 0] == pytest.approx(RETURNS[30:, 0].var(ddof=1))
    np.testing.assert_allclose(market.covariance[1:, 1:], np.cov(RETURNS[:, 1:].T))
    assert np.isnan(market.history.returns[:30, 0]).all()


def test_a_short_gap_costs_its_periods_and_says_so():
    dataset = with_gaps(WHOLE, (20, 2))
    market = estimate(dataset)
    np.testing.assert_array_equal(market.history.returns, np.delete(RETURNS, [19, 20], axis=0))
    assert f"S2 has 38 of 40 returns (first gap: {WHOLE.dates[20]})" in said(market)
    assert estimate(dataset, gap_tolerance=0).names == ("S0", "S1", "S3")


def test_one_long_history_does_not_push_out_the_rest():
    market = estimate(with_gaps(WHOLE, (slice(20), slice(1, None))))
    np.testing.assert_array_equal(market.history.returns, RETURNS[20:])
    assert "20 dates with figures for S0" in said(market)


@pytest.mark.parametrize("assets", [2, 4])
def test_daily_returns_span_holidays(assets):
    whole = history(200, assets, "daily")
    closed = [10, 11, 50, 90], [30, 50, 120]
    market = estimate(with_gaps(whole, (closed[0], 0), (closed[1], 1)))
    shared = np.delete(whole.values, closed[0] + closed[1], axis=0)
    np.testing.assert_array_equal(market.history.returns, returns_of(shared))


def test_weeks_dated_on_different_days_are_aligned():
    values = np.full((82, 4), np.nan)
    values[::2, :2], values[1::2, 2:] = WHOLE.values[:, :2], WHOLE.values[:, 2:]
    dates = np.column_stack([WHOLE.dates - 4, WHOLE.dates]).ravel()
    market = estimate(replace(WHOLE, values=values, dates=dates))
    np.testing.assert_array_equal(market.history.returns, RETURNS)


def test_dates_that_everyone_lacks_are_reported():
    rows = np.r_[:10, 15:41]
    market = estimate(replace(WHOLE, values=WHOLE.values[rows], dates=WHOLE.dates[rows]))
    assert f"between {WHOLE.dates[9]} and {WHOLE.dates[15]}" in said(market)


def test_histories_that_never_meet():
    with pytest.raises(InputError, match=r"no returns.*shortest history is that of S0"):
        estimate(with_gaps(LATE, (slice(25, None), 1)), gaps="shorten")


@pytest.mark.parametrize("gaps", ["leave-out", "shorten", "keep"])
@pytest.mark.parametrize("seed", range(15))
def test_nothing_is_ever_filled_in(seed, gaps):
    rng = np.random.default_rng(seed)
    holes = [(slice(at, at + rng.integers(1, 9)), rng.integers(4)) for at in rng.integers(0, 40, 3)]
    dataset = with_gaps(WHOLE, *holes)
    market = estimate(dataset, gaps=gaps)
    rows = np.searchsorted(WHOLE.dates[1:], market.history.dates)
    columns = [WHOLE.names.index(name) for name in market.names]
    own = returns_of(dataset.values)[np.ix_(rows, columns)]
    np.testing.assert_array_equal(market.history.returns, own)
    assert np.linalg.eigvalsh(market.covariance)[0] > -1e-15
    assert all(WHOLE.names[asset] in said(market) for _, asset in holes)

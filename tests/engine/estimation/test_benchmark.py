from dataclasses import replace

import numpy as np
import pytest

from portsel_gui.engine.estimation.estimate import estimate_window
from portsel_gui.engine.estimation.index_hints import likely_indices
from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.errors import InputError
from tests.engine.estimation.histories import estimate, history, returns_of, said

DAILY = history(900, 6, "daily")
LEVELS = DAILY.values.mean(axis=1)
WEEKDAY = (DAILY.dates.astype(int) + 3) % 7
MONTH_ENDS = np.flatnonzero(np.diff(DAILY.dates.astype("datetime64[M]").astype(int)))
ROWS = {
    "daily": np.arange(901),
    "weekly": np.flatnonzero(WEEKDAY == 4),
    "wednesdays": np.flatnonzero(WEEKDAY == 2),
    "monthly": MONTH_ENDS,
}


def part(values, calendar, kind="prices", names=DAILY.names, shift=0):
    rows = ROWS[calendar]
    values, dates = values.reshape(901, -1)[rows], DAILY.dates[rows] + shift
    if kind == "returns":
        values, dates = returns_of(values), dates[1:]
    return Dataset(names, kind, values, dates, frequency=calendar.replace("wednesdays", "weekly"))


def index(calendar, kind="prices", shift=0):
    return part(LEVELS, calendar, kind, ("Index",), shift)


def cut(dataset, rows):
    return replace(dataset, values=dataset.values[rows], dates=dataset.dates[rows])


def joint(market):
    shared = market.benchmark.covariance[:, None]
    return np.block([[market.covariance, shared], [shared.T, market.benchmark.variance]])


@pytest.mark.parametrize("mean", ["historical", "shrunk"])
@pytest.mark.parametrize("method", ["sample", "ledoit-wolf", "ewma", "factor"])
@pytest.mark.parametrize("shape", [(80, 9), (20, 40)])
def test_a_benchmark_changes_no_asset_and_the_joint_matrix_is_possible(shape, method, mean):
    prices = history(*shape).values.copy()
    prices[:5, 1] = np.nan
    dataset = history(*shape, values=prices)
    options = {"covariance": method, "mean": mean, "gaps": "keep"}
    market = estimate(dataset, benchmark="S3", **options)
    without = estimate(dataset, exclude=["S3"], **options)
    assert market.names == without.names
    assert np.array_equal(market.covariance, without.covariance)
    assert np.array_equal(market.mean, without.mean)
    assert np.linalg.eigvalsh(joint(market))[0] > -1e-17


@pytest.mark.parametrize("dated", [True, False])
def test_the_sample_estimates_are_numpys(dated):
    dataset = history(60, 5)
    market = estimate(dataset if dated else replace(dataset, dates=None), benchmark="S4")
    returns = returns_of(dataset.values)
    np.testing.assert_allclose(joint(market), np.cov(returns.T), rtol=1e-12)
    assert market.benchmark.mean == pytest.approx(returns[:, 4].mean())


@pytest.mark.parametrize("index_kind", ["prices", "returns"])
@pytest.mark.parametrize("kind", ["prices", "returns"])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("daily", "daily"),
        ("weekly", "daily"),
        ("wednesdays", "daily"),
        ("monthly", "daily"),
        ("weekly", "weekly"),
        ("monthly", "monthly"),
    ],
)
def test_an_index_is_read_over_the_assets_periods(ours, theirs, kind, index_kind):
    market = estimate(part(DAILY.values, ours, kind), benchmark_history=index(theirs, index_kind))
    np.testing.assert_allclose(market.benchmark.returns, returns_of(LEVELS[ROWS[ours]]), atol=1e-13)


@pytest.mark.parametrize(
    ("theirs", "our_shift", "their_shift"),
    [("daily", -4, 0), ("daily", -5, 0), ("daily", 2, 0), ("weekly", -4, 0), ("weekly", 0, -5)],
)
def test_weeks_that_are_dated_by_another_custom_meet(theirs, our_shift, their_shift):
    data = part(DAILY.values, "weekly", shift=our_shift)
    market = estimate(data, benchmark_history=index(theirs, shift=their_shift))
    np.testing.assert_allclose(market.benchmark.returns, returns_of(LEVELS[ROWS["weekly"]]))


@pytest.mark.parametrize(("theirs", "warned"), [("wednesdays", True), ("weekly", False)])
def test_weeks_that_end_on_another_day_get_a_warning(theirs, warned):
    market = estimate(part(DAILY.values, "weekly"), benchmark_history=index(theirs))
    warnings = " ".join(note.text for note in market.notes if note.warning)
    assert ("The weeks of Index end 2 days apart" in warnings) == warned


def test_under_the_factor_model_an_index_is_tracked_by_its_own_members():
    dataset, weights = history(300, 12), np.array([0.5, 0.3, 0.2, *[0] * 9])
    returns = returns_of(dataset.values) @ weights
    own = Dataset(("Index",), "returns", returns[:, None], dataset.dates[1:], frequency="weekly")
    market = estimate(dataset, covariance="factor", benchmark_history=own)
    active = np.append(weights, -1)
    assert 0 <= active @ joint(market) @ active < 0.01 * market.benchmark.variance


def test_a_daily_index_follows_resampling():
    market = estimate(DAILY, benchmark_history=index("daily"), resample="monthly")
    np.testing.assert_allclose(market.benchmark.returns, returns_of(LEVELS[MONTH_ENDS]))


def test_an_indexs_holidays_are_spanned_and_its_gaps_are_left_out():
    rows = np.setdiff1d(np.arange(901), [10, 50, 51, *range(200, 230)])
    market = estimate(DAILY, benchmark_history=cut(index("daily"), rows))
    used = np.diff(rows) < 5
    np.testing.assert_allclose(market.benchmark.returns, returns_of(LEVELS[rows])[used])
    np.testing.assert_allclose(
        market.history.returns, returns_of(DAILY.values[rows])[used], atol=1e-14
    )
    assert "no figure on 3 days" in said(market) and "Only those are used" in said(market)


def test_a_week_that_the_index_ends_within_is_not_used():
    data = part(DAILY.values, "weekly")
    market = estimate(data, benchmark_history=cut(index("daily"), slice(ROWS["weekly"][50] - 1)))
    assert market.history.dates[-1] == data.dates[49]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"benchmark": "S9"}, "not a series of the data"),
        ({"benchmark_history": cut(index("daily"), slice(30))}, "at least 12 are needed"),
        ({"benchmark_history": index("weekly", shift=7000)}, "a return for 0 of"),
        ({"benchmark_history": index("monthly")}, "`resample=monthly`"),
        ({"benchmark_history": replace(index("daily"), dates=None)}, "cannot be matched"),
        ({"benchmark_weights": {"S0": 1, "Other": 3}}, "75.0% of the benchmark"),
        ({"benchmark_weights": {"S0": -1}}, "Give 0 or more"),
    ],
)
def test_a_benchmark_that_does_not_fit_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        estimate(part(DAILY.values, "weekly"), **options)


def test_weights_are_a_portfolio_of_the_assets_with_a_history_or_without():
    weights, x = {"S0": 30, "S2": 60, "Other": 10}, np.array([1, 0, 2, 0]) / 3
    market = estimate(history(50, 4), benchmark_weights=weights)
    moments = Dataset(market.names, "moments", market.covariance, mean=market.mean)
    for each in (market, estimate(moments, benchmark_weights=weights)):
        active = np.append(x, -1)
        assert active @ joint(each) @ active == pytest.approx(0, abs=1e-18)
        assert each.benchmark.mean == pytest.approx(each.mean @ x)
        assert "10.0% of the benchmark" in said(each)
    np.testing.assert_allclose(market.benchmark.returns, market.history.returns @ x)


def test_a_row_of_a_moments_file_can_be_the_benchmark():
    full = estimate(history(50, 4))
    market = estimate(
        Dataset(full.names, "moments", full.covariance, mean=full.mean), benchmark="S3"
    )
    assert np.array_equal(joint(market), full.covariance) and market.benchmark.mean == full.mean[3]


def test_a_window_is_estimated_alike_with_whatever_part_of_the_weights_it_has():
    dataset, options = history(30, 9), {"covariance": "factor", "benchmark": "S1"}
    window = estimate_window(dataset, EstimateOptions(**options))
    assert np.array_equal(joint(window), joint(estimate(dataset, **options))) and not window.notes
    window = estimate_window(dataset, EstimateOptions(benchmark_weights={"S0": 1, "Later": 9}))
    assert window.benchmark.weights[0] == 1


def test_an_index_is_offered_and_never_assumed():
    dataset = history(100, 20)
    assert likely_indices(dataset) == []
    named = replace(dataset, names=("S&P 500", *dataset.names[1:]))
    values = dataset.values.copy()
    values[:, 7] = values.mean(axis=1)
    for data, name in ((named, "S&P 500"), (replace(dataset, values=values), "S7")):
        market = estimate(data)
        assert market.benchmark is None and f"{name} looks like an index" in said(market)

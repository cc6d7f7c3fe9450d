import numpy as np
import pytest

from portsel_gui.model.data.folding import LARGE_MOVE, SPLIT, WRONG_PRICE, ranked, suspects
from tests.engine.estimation.histories import estimate, history


def with_factors(*changes, assets=12):
    """Each change multiplies the prices of some rows and columns."""
    prices = history(120, assets).values.copy()
    for rows, columns, factor in changes:
        prices[rows, columns] *= factor
    return history(120, assets, values=prices)


LATER, ALL = slice(60, None), slice(None)


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ([(LATER, 0, 1 / 2)], SPLIT, "2-for-1 split"),
        ([(LATER, 0, 10)], SPLIT, "1-for-10 reverse split"),
        ([(LATER, 0, 1 / 100)], WRONG_PRICE, "another unit"),
        ([(60, 0, 0.4)], WRONG_PRICE, "comes back"),
        ([(slice(60, 62), 0, 2)], WRONG_PRICE, "comes back"),
        ([(LATER, 0, 0.41)], LARGE_MOVE, "no split has that ratio"),
        ([(LATER, 0, 1.5)], LARGE_MOVE, "taken as real"),
        ([(LATER, ALL, 0.82), (LATER, 0, 0.5)], LARGE_MOVE, "the market moved"),
        ([(slice(59, None), 0, 0.43), (LATER, 0, 0.2)], LARGE_MOVE, "wild too"),
        (
            [(slice(row, None), 0, 0.85) for row in range(57, 63)] + [(LATER, 0, 0.5 / 0.85)],
            LARGE_MOVE,
            "wild too",
        ),
    ],
)
def test_a_fault_is_told_from_a_crash(changes, kind, words):
    (note,) = [note for note in estimate(with_factors(*changes)).notes if note.asset == "S0"]
    assert (note.kind, note.warning) == (kind, kind != LARGE_MOVE) and words in note.text


def test_a_round_ratio_is_chance_where_large_falls_are_common_and_halvings_are_not():
    sizes = (0.39, 0.6, 0.58, 0.4, 0.62)
    falls = [(slice(10 * n, None), n, size) for n, size in enumerate(sizes, 1)]
    splits = [(slice(10 * n, None), n, 0.5) for n in range(1, 6)]
    for others, kind in ((falls, LARGE_MOVE), (splits, SPLIT)):
        notes = estimate(with_factors(*others, (LATER, 0, 2 / 3), (slice(80, None), 9, 0.5))).notes
        kinds = {note.asset: note.kind for note in notes}
        assert (kinds["S0"], kinds["S9"]) == (kind, SPLIT)


def test_a_crash_of_the_whole_market_and_its_index_is_no_warning():
    market = estimate(with_factors((LATER, ALL, 0.66)), benchmark="S0")
    assert not [note for note in market.notes if note.warning]


def test_a_crash_is_real_in_a_file_of_three_indices():
    notes = estimate(with_factors((LATER, ALL, 0.78), (LATER, 0, 0.5 / 0.78), assets=3)).notes
    assert [note.kind for note in notes if note.asset] == [LARGE_MOVE]


@pytest.mark.parametrize(("usual", "kind"), [(0.01, SPLIT), (0.05, LARGE_MOVE)])
def test_a_fall_by_a_third_is_a_split_only_in_a_calm_share(usual, kind):
    logs = np.random.default_rng(0).normal(0, 0.01, (120, 12))
    logs[:, 0] *= usual / 0.01
    logs[60, 0] = np.log(2 / 3)
    notes = estimate(history(120, 12, values=np.exp(logs.cumsum(axis=0)))).notes
    (note,) = [note for note in notes if note.asset == "S0"]
    assert note.kind == kind and "3-for-2 split" in note.text


@pytest.mark.parametrize(("weeks", "kind"), [(1, SPLIT), (3, LARGE_MOVE)])
def test_a_halving_that_took_weeks_is_no_split_in_monthly_returns(weeks, kind):
    months = history(120, 12).dates.astype("datetime64[M]")
    first = int(np.flatnonzero(months == months[60])[0])
    falls = [(slice(first + week, None), 0, 0.5 ** (1 / weeks)) for week in range(weeks)]
    notes = estimate(with_factors(*falls), resample="monthly").notes
    assert [note.kind for note in notes if note.asset == "S0"] == [kind]


def test_leaving_out_the_suspects_makes_no_new_ones():
    """The fall of S0 is ordinary beside the market's, and that stays so once most of it is out."""
    crash, spikes = (LATER, slice(7), 0.66), (20, slice(1, 7), 30)
    dataset = with_factors(crash, spikes)
    first = suspects(estimate(dataset).notes)
    assert len(first) == 6 and not suspects(estimate(dataset, exclude=first).notes)


def test_the_gravest_kind_comes_first():
    prices = with_factors((LATER, 1, 0.41), (LATER, 2, 1 / 3), (30, 3, 1.8)).values.copy()
    prices[10:20, 0] = prices[10, 0]
    notes = ranked(estimate(history(120, 12, values=prices)).notes)
    assert [note.asset for note in notes if note.asset] == ["S3", "S2", "S0", "S1"]

"""Tells a jump that is probably a fault in the data from a move that is probably real.

A return is looked at if it is large both in itself and for its asset, after the market's move in
that period. One that the next returns take back is a wrong price, and one that is close to a round
ratio in a calm market is a split. The rest are taken as real: shares do crash.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from portsel_gui.engine.estimation.series import Series
from portsel_gui.model.arrays import Flags, Floats
from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.folding import LARGE_MOVE, SPLIT, WRONG_PRICE
from portsel_gui.model.data.periods import moment
from portsel_gui.model.market import Note

JUMP_FACTOR, JUMP_DEVIATIONS = 1.45, 6.0  # a 3-for-2 split passes both, a bad week does not
_SPLITS = {"3-for-2": 1.5} | {f"{n}-for-1": n for n in (2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50)}
_INCREDIBLE = 12.0  # a factor in one period that is a fault whatever its ratio, such as pence
_NEAR = (0.04, 0.12)  # bounds on how far, in logs, the period's real move takes a split's ratio
_TAKEN_BACK, _WITHIN = 0.15, 3  # a wrong price: the share of the jump left after so many periods
_CROWD, _CRASH = 5, 0.5  # so many assets show the market's move, which is at most this
_FEW, _SHARED = 3, 0.1  # so few assets show it only if most of them move by this much
_STORM = 3.0  # times the usual size of moves, in the market or around the jump
_HIGHEST_BETA = 3.0
_FEWEST_FALLS = 5  # at no round ratio, to show that large falls are common in the data
_RARE_GAIN = 3.0  # a factor that few shares gain in one period, and that swamps their mean
_CALM = 15.0  # a fall by a third is a split only if it is so many of the asset's usual moves
_AT_ONCE = 0.8  # the share of a resampled split that one period of the data must show
_AROUND = 4  # periods on each side


@dataclass(frozen=True, eq=False)
class Backdrop:
    """What the whole data shows, whichever assets are left out."""

    typical: Floats  # (T,), the median asset's log return
    stormy: Flags  # (T,), whether assets moved far more than usual
    adjusted: bool | None  # whether the data as a whole looks adjusted for splits; None if unclear
    largest: dict[str, float]  # each asset's largest log move in one period, before any resampling


def jump_notes(returns: Series, backdrop: Callable[[], Backdrop]) -> list[Note]:
    """At most one for each asset, the largest first. `backdrop` is called only if needed."""
    values = returns.values
    highest, lowest = np.fmax.reduce(values), np.fmin.reduce(values)
    wild = (highest > JUMP_FACTOR - 1) | (lowest < 1 / JUMP_FACTOR - 1)
    if not (wild := wild & (highest > lowest)).any():
        return []
    market = backdrop()
    found = filter(
        None, (_worst(returns, asset, market) for asset in np.flatnonzero(wild).tolist())
    )
    return [note for _, note in sorted(found, key=lambda jump: -jump[0])]


def backdrop_of(values: Floats, dataset: Dataset) -> Backdrop:
    """`values` (T, m) are returns of the market's assets, or of a sample of them."""
    typical, size = np.zeros(len(values)), np.zeros(len(values))
    for row, returns in enumerate(values):
        if len(present := returns[~np.isnan(returns)]) >= _CROWD:
            typical[row], size[row] = np.median(present), np.median(np.abs(present))
        elif len(present) >= _FEW and abs(shared := np.median(present)) > _SHARED:
            typical[row] = shared
    stormy = size > _STORM * np.median(size)
    falls, largest = [], {}
    for name, series in zip(dataset.names, dataset.values.T, strict=True):
        own = series[~np.isnan(series)]
        growth = own[1:] / own[:-1] if dataset.kind == "prices" else 1 + own
        logs = np.log(np.maximum(growth, 1e-12))
        falls.append(logs[(growth > 0) & (logs < -math.log(JUMP_FACTOR))])
        largest[name] = float(np.abs(logs).max(initial=0))
    adjusted = _looks_adjusted(np.concatenate(falls))
    return Backdrop(np.log1p(typical.clip(-_CRASH, _CRASH)), stormy, adjusted, largest)


def _looks_adjusted(falls: Floats) -> bool | None:
    """The commonest split is 2-for-1, so unadjusted prices halve far more often than they fall by
    a little more or less. Where they do not, a round ratio is usually a crash's by chance."""
    distance = np.abs(falls + math.log(2)) / _NEAR[1]
    halved, beside = np.sum(distance < 1), np.sum((distance >= 1) & (distance < 2))
    if halved > 1.5 * beside + 2:
        return False
    return True if len(distance) - halved >= _FEWEST_FALLS else None


def _worst(returns: Series, asset: int, market: Backdrop) -> tuple[float, Note] | None:
    series, name = returns.values[:, asset], returns.names[asset]
    logs = np.log1p(np.maximum(series, -1 + 1e-12))
    own = logs - market.typical
    moves = np.minimum(np.abs(logs), np.abs(own))
    usual = 1.48 * float(np.median(moves[~np.isnan(moves)]))
    rows = np.flatnonzero(moves > max(math.log(JUMP_FACTOR), JUMP_DEVIATIONS * usual)).tolist()
    if not rows:
        return None
    verdicts = {row: _verdict(logs, own, row, usual, market, rows) for row in rows}
    row = max(rows, key=lambda row: (verdicts[row][0] != LARGE_MOVE, moves[row]))
    kind, why = verdicts[row]
    if kind == SPLIT and market.largest.get(name, math.inf) < _AT_ONCE * moves[row]:
        kind, why = LARGE_MOVE, "it took several of the data's periods, so it is taken as real"
    more = f", one of {len(rows)} large moves" if len(rows) > 1 else ""
    when = f"{'in' if returns.dates is None else 'on'} {moment(returns.dates, row)}"
    text = f"{name} jumps {series[row]:+,.1%} {when}{more}: {why}."
    return float(moves[row]), Note(text, kind != LARGE_MOVE, name, kind)


def _verdict(
    logs: Floats, own: Floats, row: int, usual: float, market: Backdrop, jumps: list[int]
) -> tuple[str, str]:
    """The kind of note, and its reason. `own` are the log returns less the market's, and
    `jumps` are the rows of all the asset's large moves."""
    jump, known = float(own[row]), np.nan_to_num(own)
    near = float(np.clip(3 * usual, *_NEAR))
    if abs(jump) > math.log(_INCREDIBLE):
        return WRONG_PRICE, "a wrong price or another unit, perhaps"
    before, after = known[max(row - _AROUND, 0) : row], known[row + 1 : row + 1 + _AROUND]
    around = np.abs(np.concatenate([before, after]))
    restless = len(around) > 2 and np.median(around) > _STORM * max(usual, _NEAR[0] / 4)
    for others in (after, before[::-1]):
        left = np.abs(jump + np.cumsum(others[:_WITHIN]))
        at_once = np.abs(others[:_WITHIN] + jump) < 2 * _TAKEN_BACK * abs(jump)
        if not restless and (at_once & (left < min(_TAKEN_BACK * abs(jump), near))).any():
            return WRONG_PRICE, "the price then comes back, so it is a wrong one, perhaps"
    typical = float(market.typical[row])
    with_market = typical * jump > 0 and abs(logs[row]) < _HIGHEST_BETA * abs(typical)
    if with_market or (market.stormy[row] and typical * jump > 0):
        return (
            LARGE_MOVE,
            f"the market moved {math.expm1(typical):+.1%} too, so it is taken as real",
        )
    if restless or any(0 < abs(other - row) <= _AROUND for other in jumps):
        return LARGE_MOVE, "the periods around it are wild too, so it is taken as real"
    ratio = min(_SPLITS, key=lambda title: abs(abs(jump) - math.log(_SPLITS[title])))
    off = abs(abs(jump) - math.log(_SPLITS[ratio]))
    is_round, is_third, alone = off < near, _SPLITS[ratio] < 2, len(jumps) == 1
    if not is_third:
        is_split = alone or not market.adjusted
    elif market.adjusted is None:
        # Shares often fall by a third, so that ratio tells little unless the fit is close.
        is_split = jump < 0 and alone and off < _NEAR[0] and -jump > _CALM * usual
    else:
        is_split = jump < 0 and not market.adjusted  # a reverse split of 2 for 3 is rare
    if is_round and is_split:
        ratio = ratio if jump < 0 else "-".join(ratio.split("-")[::-1]) + " reverse"
        return SPLIT, f"an unadjusted {ratio} split, perhaps"
    if jump > math.log(_RARE_GAIN):
        return WRONG_PRICE, "few shares gain so much, so a price is wrong, perhaps"
    if is_round and market.adjusted:
        return LARGE_MOVE, "the data looks adjusted for splits, so it is taken as real"
    if is_round and is_third and jump < 0:
        return LARGE_MOVE, "shares do fall so far, so it is taken as real, not as a 3-for-2 split"
    return LARGE_MOVE, "no split has that ratio and it does not come back, so it is taken as real"

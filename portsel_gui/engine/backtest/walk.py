"""The loop over rebalances: estimate, choose, trade, and hold until the next.

Without costs or limits on trading, a choice does not depend on the holdings, so whole rebalances
run side by side. Otherwise only the estimates run ahead. Either way the steps are booked in order,
and only a few windows exist at a time.
"""

import time as clock
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from portsel_gui.engine.backtest.account import Account
from portsel_gui.engine.backtest.choosing import Answer, choose
from portsel_gui.engine.backtest.hindsight import hindsight
from portsel_gui.engine.backtest.windows import Window, Windows
from portsel_gui.engine.runs.control import StopFlag, usable_cores
from portsel_gui.model.arrays import Flags, Floats, frozen
from portsel_gui.model.backtest import Backtest, Event, Happening, Outcome, Rebalance, Rule
from portsel_gui.model.choice import hurdle_rate
from portsel_gui.model.errors import PortselError
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio

Step = TypeVar("Step")

_UPDATE_SECONDS = 0.05
_AHEAD_CELLS = 50_000_000  # of the covariances that may be held at once: 400 MB


def depends_on_holdings(mandate: Mandate) -> bool:
    return mandate.has_costs or mandate.limits_trading


@dataclass(eq=False)
class _Track:
    """One rule's course."""

    rule: Rule
    account: Account
    rebalances: list[Rebalance] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)


class Walk:
    """`rules` differ only in their position on the frontier."""

    def __init__(self, windows: Windows, rules: Sequence[Rule], stop: StopFlag) -> None:
        self._windows, self._rule, self._stop = windows, rules[0], stop
        self.timeline = timeline = windows.timeline
        self.times = timeline.times
        self.first_failure: PortselError | None = None
        mandate, names = self._rule.mandate, timeline.names
        own = [mandate.assets.get(name) for name in names]
        rates = np.array([mandate.cost if a is None or a.cost is None else a.cost for a in own])
        self._allowed = np.array([asset is None or asset.hold != "excluded" for asset in own])
        per_year, earned = timeline.periods_per_year, mandate.cash_return
        if earned is None:
            earned = mandate.risk_free / per_year if per_year else 0.0
        start = np.array([(asset and asset.current_weight) or 0.0 for asset in own])
        start *= timeline.quoted(timeline.window) * (not timeline.schedule.from_cash)
        start /= max(start.sum(), 1.0)  # weights that were rounded may add up to a little more
        self._hindsight = hindsight(timeline, self._rule, bool(start.any()))
        terms = (start, rates, earned, timeline.periods - timeline.window)
        self._tracks = [_Track(rule, Account(*terms)) for rule in rules]
        self._equal = Account(*terms)
        self._ever_admitted, self._left_out = np.zeros((2, len(names)), bool)
        self._not_required: tuple[str, ...] = ()
        self._threads = self._rule.settings.threads or usable_cores()

    def resume(self, stop: StopFlag) -> bool:
        """Makes the next `run` go on from the last whole rebalance. False if none is left."""
        self._stop, self.times = stop, self.timeline.times[len(self._tracks[0].rebalances) :]
        return bool(self.times)

    def run(self, on_update: Callable[[], None] | None = None) -> None:
        """To the end, or to the last whole step before `stop` was set."""
        alone, updated = not depends_on_holdings(self._rule.mandate), 0.0
        rules = [track.rule for track in self._tracks]

        def prepare(time: int) -> tuple[Window, list[Answer] | None]:
            window = self._windows.at(time)
            return window, self._answers(window, window.mandate, rules, 1) if alone else None

        room = max(_AHEAD_CELLS // len(self.timeline.names) ** 2, 1)
        ahead = min(2 * self._threads if alone else 1, room)
        pool = ThreadPoolExecutor(self._threads, "portsel-backtest")
        try:
            for window, answers in _in_order(pool, prepare, self.times, ahead):
                answers = answers or self._from_holdings(pool, window)
                if self._stop.is_set():
                    return
                self._book(window, answers)
                if on_update and clock.perf_counter() - updated >= _UPDATE_SECONDS:
                    on_update()
                    updated = clock.perf_counter()
        except BaseException:
            self._stop.set()  # or the solves under way would be waited for
            raise
        finally:
            pool.shutdown(cancel_futures=True)
        for track in self._tracks:
            self._note_delisted(track, self.timeline.quoted(self.timeline.periods))

    def results(self) -> list[Backtest]:
        """So far. They share no array with the walk, which may go on."""
        timeline, index, done = self.timeline, self._windows.index, self._equal.elapsed

        def so_far(values: Floats) -> Floats:
            return frozen(values[:done].copy())

        return [
            Backtest(
                track.rule,
                timeline.schedule,
                returns=so_far(track.account.returns),
                turnover=so_far(track.account.turnover),
                cost=so_far(track.account.cost),
                equal_weight=so_far(self._equal.returns),
                equal_turnover=so_far(self._equal.turnover),
                equal_cost=so_far(self._equal.cost),
                rebalances=tuple(track.rebalances),
                planned=len(timeline.times),
                dates=None if timeline.dates is None else timeline.dates[: done + 1],
                benchmark=so_far(index.returns[timeline.window :]) if index else None,
                benchmark_name=index.name if index else "",
                frequency=timeline.series.frequency,
                periods_per_year=timeline.periods_per_year,
                events=tuple(track.events),
                hindsight=self._hindsight,
            )
            for track in self._tracks
        ]

    def choose(
        self, window: Window, market: Market, mandate: Mandate, rules: Sequence[Rule], threads: int
    ) -> list[Answer]:
        return choose(market, mandate, rules, threads, self._stop)

    def _answers(
        self, window: Window, mandate: Mandate, rules: Sequence[Rule], threads: int
    ) -> list[Answer]:
        if isinstance(window.market, PortselError):
            return [window.market] * len(rules)
        return self.choose(window, window.market, mandate, rules, threads)

    def _from_holdings(self, pool: ThreadPoolExecutor, window: Window) -> list[Answer]:
        def answer(track: _Track, threads: int = 1) -> Answer:
            drifted = track.account.weights * window.quoted
            mandate = window.mandate_from(self.timeline.names, drifted)
            return self._answers(window, mandate, [track.rule], threads)[0]

        if len(self._tracks) == 1:
            return [answer(self._tracks[0], self._threads)]
        return list(pool.map(answer, self._tracks))

    def _book(self, window: Window, answers: Sequence[Answer]) -> None:
        timeline = self.timeline
        returns = timeline.returns[window.time : window.time + timeline.every]
        events = self._admissions(window)
        for track, answer in zip(self._tracks, answers, strict=True):
            track.events += events
            self._note_delisted(track, window.quoted)
            track.account.write_to_cash(~window.quoted)
            track.rebalances.append(self._traded(track.account, answer, window))
            track.account.hold(returns)
        self._equal.write_to_cash(~window.quoted)
        if (members := window.admitted & self._allowed).any():
            self._equal.trade_to(members / members.sum())
        self._equal.hold(returns)

    def _traded(self, account: Account, answer: Answer, window: Window) -> Rebalance:
        if isinstance(answer, Portfolio):
            assert isinstance(window.market, Market)
            below = answer.expected_return <= hurdle_rate(window.market, self._rule.mandate)
            weights = np.zeros(len(account.weights))
            weights[[self.timeline.position[name] for name in answer.names]] = answer.weights
            account.trade_to(weights)
            # The solver spreads the cost over the mandate's horizon; it is paid for this stretch.
            stretch = min(self.timeline.every, len(account.returns) - account.elapsed)
            spread = 1 / self._rule.mandate.horizon - 1 / stretch
            mean = answer.expected_return + float(account.cost[account.elapsed]) * spread
            expected = Outcome(mean, answer.variance, answer.risk)
            return Rebalance(
                account.elapsed, answer.names, answer.weights, expected, below_hurdle=below
            )
        self.first_failure = self.first_failure or answer
        held = account.weights > 0
        kept = self._names(held), tuple(account.weights[held].tolist())
        return Rebalance(account.elapsed, *kept, failure=getattr(answer, "cause", str(answer)))

    def _admissions(self, window: Window) -> list[Event]:
        """What has changed since the rebalance before."""
        period, left_out = self._equal.elapsed, window.listed & ~window.admitted
        changes = {
            Happening.LEFT_OUT: self._names(left_out & ~self._left_out),
            Happening.NOT_REQUIRED: tuple(
                name for name in window.not_required if name not in self._not_required
            ),
        }
        if period:
            changes[Happening.JOINED] = self._names(window.admitted & ~self._ever_admitted)
        else:
            new = ~self.timeline.seasoned(window.time)
            changes[Happening.TOO_NEW] = self._names(new)
        self._ever_admitted |= window.admitted
        self._left_out, self._not_required = left_out, window.not_required
        return [Event(period, what, names) for what, names in changes.items() if names]

    def _note_delisted(self, track: _Track, quoted: Flags) -> None:
        if gone := self._names((track.account.weights > 0) & ~quoted):
            track.events.append(Event(track.account.elapsed, Happening.DELISTED, gone))

    def _names(self, assets: Flags) -> tuple[str, ...]:
        return tuple(self.timeline.names[asset] for asset in np.flatnonzero(assets).tolist())


def _in_order(
    pool: ThreadPoolExecutor, work: Callable[[int], Step], times: range, ahead: int
) -> Iterator[Step]:
    """As `pool.map`, but with at most `ahead` results made before they are wanted."""
    waiting: deque[Future[Step]] = deque()
    for time in times:
        waiting.append(pool.submit(work, time))
        if len(waiting) > ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()

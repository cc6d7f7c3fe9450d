"""The limits that the Constraints panel offers. A new one is one more entry of ENTRIES. No Qt."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from portsel_gui.model.holdings.positions import current_weights
from portsel_gui.model.mandate import Concentration, Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.ucits import UCITS_LARGEST, concentration_name
from portsel_gui.ui.state.limit_summaries import counted, groups_summary, scores_summary
from portsel_gui.ui.state.rule_edits import has_own_limits, with_asset_rules, with_cash_bound

UCITS_FEWEST = 16  # four at 10% and twelve at 5%
_UCITS_ROOMY = 20  # the fewest would leave no weight free to move
_UNSET = Mandate()


@dataclass(frozen=True)
class Setting:
    """One line of the panel: a number of the mandate, with a slider if it has `stops`.

    A "rate" is stored per period and shown per year. `empty` is what a blank field means, if it
    may be blank. `put` stores a value, where setting the field of this `name` is not enough.
    """

    name: str  # a field of Mandate, or of one of its fields, as in "concentration.total"
    title: str
    tip: str
    unit: Literal["count", "weight", "rate", "periods"] = "weight"
    stops: Sequence[float | None] = ()
    empty: str | None = None
    low: float = 0.0
    step: float = 0.01
    put: Callable[[Mandate, str, Any], Mandate] | None = None

    def value(self, mandate: Mandate) -> Any:
        outer, _, inner = self.name.partition(".")
        found = getattr(mandate, outer)
        return getattr(found, inner, None) if inner else found

    def with_value(self, mandate: Mandate, value: Any) -> Mandate:
        outer, _, inner = self.name.partition(".")
        if self.put:
            return self.put(mandate, self.name, value)
        if inner and (part := getattr(mandate, outer)) is None:
            return mandate  # the limit was removed while its figure was being typed
        return replace(mandate, **{outer: replace(part, **{inner: value}) if inner else value})


@dataclass(frozen=True)
class Entry:
    """A limit: either `settings` on the panel, or a table that an `editor` shows.

    `start` gives the fields that adding it sets. It is in use while one of `fields` (by default,
    those of its settings) differs from a blank mandate, and removing it resets them.
    """

    title: str
    settings: tuple[Setting, ...] = ()
    start: Callable[[Market, Mandate], dict[str, Any]] = lambda *_: {}
    fields: tuple[str, ...] = ()
    editor: str = ""
    summary: Callable[[Mandate], str] | None = None  # of its table; empty while not in use
    clear: Callable[[Mandate], Mandate] | None = None
    tick: Callable[[Mandate], str] | None = None  # the caption, if a tick box turns it on and off
    tip: str = ""
    example: str = ""  # beside its title, in the list of limits to add

    def in_use(self, mandate: Mandate) -> bool:
        if self.summary:
            return bool(self.summary(mandate))
        return any(getattr(mandate, name) != value for name, value in self._unset().items())

    def added(self, market: Market, mandate: Mandate) -> Mandate:
        return replace(mandate, **self.start(market, mandate))

    def removed(self, mandate: Mandate) -> Mandate:
        return self.clear(mandate) if self.clear else replace(mandate, **self._unset())

    def _unset(self) -> dict[str, Any]:
        names = self.fields or [setting.name for setting in self.settings]
        return {name: getattr(_UNSET, name) for name in names}


def least_cap(holdings: int) -> float:
    """The lowest largest position, in whole percent, at which this many can be fully invested."""
    return math.ceil(100 / holdings) / 100


def _percents(*steps: float) -> list[float]:
    return [round(step / 100, 6) for step in steps]


def _most_holdings(market: Market, mandate: Mandate) -> dict[str, Any]:
    needed = _UCITS_ROOMY if mandate.concentration else math.ceil(1 / (mandate.max_weight or 1))
    return {"max_assets": min(max(10, needed, mandate.min_assets), len(market))}


def _fewest_holdings(market: Market, mandate: Mandate) -> dict[str, Any]:
    fewest = max(min(5, mandate.max_assets or 5, len(market)), 2)
    return {"min_assets": fewest, "min_weight": mandate.min_weight or 0.01}


def _ucits(market: Market, mandate: Mandate) -> dict[str, Any]:
    """Too few holdings could never meet it, so the most holdings makes room."""
    too_few = (mandate.max_assets or UCITS_FEWEST) < UCITS_FEWEST
    most = _UCITS_ROOMY if too_few else mandate.max_assets
    largest = min(mandate.max_weight, UCITS_LARGEST)
    return {"concentration": Concentration(), "max_weight": largest, "max_assets": most}


def _ucits_caption(mandate: Mandate) -> str:
    return concentration_name(mandate) or "UCITS 5/10/40 rule"


def _without_asset_limits(mandate: Mandate) -> Mandate:
    blank = dict.fromkeys(("hold", "min_weight", "max_weight", "cost"))
    return with_asset_rules(mandate, list(mandate.assets), **blank)


_COUNTS = (*range(1, 31), *range(32, 51, 2), *range(55, 101, 5))
_SMALL = _percents(0, 0.1, 0.2, *(half / 2 for half in range(1, 10)), *range(5, 21))
_LARGE = _percents(*range(1, 31), *range(35, 101, 5))
_CASH = _percents(*range(11), *range(15, 51, 5))

_MOST_HOLDINGS = Setting(
    "max_assets",
    "Most holdings",
    "The portfolio holds no more assets than this.",
    "count",
    (*_COUNTS, None),
    empty="any",
    low=1,
)
_FEWEST_HOLDINGS = Setting(
    "min_assets",
    "Fewest holdings",
    "The portfolio holds at least this many assets. Set it equal to the most holdings for an "
    "exact number. It needs a smallest position above 0%.",
    "count",
    _COUNTS,
    low=1,
)
_SMALLEST = Setting(
    "min_weight",
    "Smallest position",
    "An asset is either not held, or held with at least this weight.",
    stops=_SMALL,
    step=0.005,
)
_LARGEST = Setting(
    "max_weight", "Largest position", "No asset weighs more than this.", stops=_LARGE
)
_CASH_SETTINGS = (
    Setting(
        "min_cash", "Least cash", "At least this stays in cash.", stops=_CASH, put=with_cash_bound
    ),
    Setting(
        "max_cash",
        "Most cash",
        "At most this stays in cash. Left empty, it is the same as the least.",
        stops=(None, *_CASH[1:], 0.75, 1.0),
        empty="same",
        put=with_cash_bound,
    ),
    Setting(
        "cash_return",
        "Cash earns",
        "Left empty, cash earns the risk-free rate.",
        "rate",
        empty="risk-free",
        low=-0.5,
        step=0.0025,
    ),
)
_MOST_TRADES = Setting(
    "max_trades",
    "Most trades",
    "No more assets than this are bought or sold. The others keep their shares.",
    "count",
    (0, *_COUNTS, None),
    empty="any",
)
_SMALLEST_TRADE = Setting(
    "min_trade",
    "Smallest trade",
    "A weight changes by at least this, or not at all. A position may always be sold in full.",
    stops=_SMALL,
    step=0.005,
)
_TURNOVER = Setting(
    "max_turnover",
    "Turnover cap",
    "Half of all that is bought and sold, as a share of the portfolio.",
    stops=(*_LARGE, None),
    empty="any",
    step=0.05,
)
_COST_SETTINGS = (
    Setting(
        "cost",
        "Trading cost",
        "Paid on all that is bought or sold, and taken from the return. You can type 20 bp.",
        step=0.0005,
    ),
    Setting(
        "horizon",
        "Cost horizon",
        "Trading costs are spread over this long, as a drag on the return.",
        "periods",
        low=0.01,
    ),
)
_CONCENTRATION_SETTINGS = (
    Setting(
        "concentration.threshold",
        "Positions over",
        "A position above this weight counts as large.",
        low=1e-4,
        step=0.005,
    ),
    Setting("concentration.total", "add up to at most", "The most for all large positions."),
)

ENTRIES = (
    Entry("Most holdings", (_MOST_HOLDINGS,), _most_holdings),
    Entry("Fewest holdings", (_FEWEST_HOLDINGS,), _fewest_holdings),
    Entry("Smallest position", (_SMALLEST,), lambda *_: {"min_weight": 0.01}),
    Entry(
        "Largest position",
        (_LARGEST,),
        lambda market, mandate: {
            "max_weight": max(0.2, least_cap(min(mandate.max_assets or len(market), len(market))))
        },
    ),
    Entry("Cash", _CASH_SETTINGS, lambda *_: {"max_cash": 0.05}),
    Entry("Most trades", (_MOST_TRADES,), lambda *_: {"max_trades": 10}),
    Entry("Smallest trade", (_SMALLEST_TRADE,), lambda *_: {"min_trade": 0.01}),
    Entry(
        "Turnover cap",
        (_TURNOVER,),  # investing from cash turns over half
        lambda market, mandate: {"max_turnover": 0.2 if current_weights(market, mandate) else 0.5},
    ),
    Entry(
        "Trading cost",
        _COST_SETTINGS,
        lambda *_: {"cost": 0.001},
        fields=("cost",),
        # The horizon also spreads the assets' own costs.
        summary=lambda m: "costs" * m.has_costs,
        clear=lambda m: with_asset_rules(replace(m, cost=0.0), list(m.assets), cost=None),
    ),
    Entry(
        "Groups",
        fields=("groups",),
        editor="groups",
        example="sector, region",
        summary=groups_summary,
        tip="Caps, floors and active weights for sectors, regions and the like.",
    ),
    Entry(
        "Scores",
        fields=("score_limits",),
        editor="scores",
        example="ESG, yield",
        summary=scores_summary,
        tip="Limits on a weighted average, such as ESG, carbon, yield or duration.",
    ),
    Entry(
        "Per asset",
        editor="assets",
        summary=lambda m: counted(sum(map(has_own_limits, m.assets.values())), "rule"),
        clear=_without_asset_limits,
        tip="Required and excluded assets, and limits of their own.",
    ),
    Entry(
        "UCITS 5/10/40 rule",
        _CONCENTRATION_SETTINGS,
        _ucits,
        fields=("concentration",),
        tick=_ucits_caption,
        tip="No position over 10%, and those over 5% add up to at most 40%. That takes at least "
        f"{UCITS_FEWEST} holdings. Each asset counts as its own issuer.",
    ),
)


def without_limits(mandate: Mandate) -> Mandate:
    """The goal, the holdings and the assets' groups and scores are no limits, and stay."""
    for entry in ENTRIES:
        mandate = entry.removed(mandate)
    return mandate

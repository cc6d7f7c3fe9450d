"""What the report says, as plain text: nothing here knows of pages or markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from portsel_gui.engine.analysis.analytics import CASH
from portsel_gui.engine.analysis.score_averages import score_averages
from portsel_gui.engine.backtest.commentary import cost_basis
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.engine.trading.plan import plan_trades
from portsel_gui.model.backtest import Realised
from portsel_gui.model.check import binding_limits
from portsel_gui.model.data.folding import fold_notes
from portsel_gui.model.errors import PortselError
from portsel_gui.model.figures import FigureTable, headline
from portsel_gui.model.frontier import Point
from portsel_gui.model.groups import UNCLASSIFIED, uncapped_holdings
from portsel_gui.model.hints import without_hints
from portsel_gui.model.limits.base import AssetLimit
from portsel_gui.model.limits.group_limits import OnGroup
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.score_columns import missing_score_notes
from portsel_gui.model.trades import TradeList, TradeSettings
from portsel_gui.model.trading import unknown_holdings
from portsel_gui.model.ucits import concentration_name
from portsel_gui.model.wording import capitalised, count, listing, percent
from portsel_gui.ui.report.appendix import Appendix, Listing
from portsel_gui.ui.state.document import Document, Result
from portsel_gui.ui.state.rule_edits import has_holdings
from portsel_gui.ui.state.shown_weights import (
    missed_by_rounding,
    rounded_the_far_way,
    shown_benchmark,
    shown_groups,
    shown_risk_shares,
)
from portsel_gui.ui.state.units import Units, percent_text
from portsel_gui.ui.text import limit_text, status_text
from portsel_gui.ui.text.trade_text import Figure, trade_figures, trade_table
from portsel_gui.ui.widgets.table import Column

_MOST_GROUP_RULES, _RULES_A_LINE = 4, 6


@dataclass(frozen=True, eq=False)
class Report:
    """One point of a result, with all that a reader needs to judge it."""

    result: Result
    point: Point
    units: Units
    trading: TradeSettings
    trading_mandate: Mandate | None = None  # the result's limits, with newer prices or lot sizes
    appendices: Sequence[Appendix] = ()
    realised: Realised | None = None  # of its rule, as the window shows it
    project: str = ""  # the name that it is saved under
    budget: str = ""  # the goal's most risk, in words, if the portfolio answers that goal

    @classmethod
    def of(cls, document: Document) -> "Report | None":
        """Of the selected portfolio, if there is one."""
        result, point = document.result, document.selected_point
        if result is None or point is None or point.portfolio is None:
            return None
        mandate = result.mandate if document.stale else document.mandate
        realised = document.realised if document.variant is None else None
        return cls(
            result,
            point,
            document.units,
            document.trades,
            mandate,
            realised=realised,
            budget=document.budget_text,
        )

    @property
    def portfolio(self) -> Portfolio:
        assert self.point.portfolio is not None
        return self.point.portfolio

    @cached_property
    def table(self) -> FigureTable:
        return self.units.table(self.result.market, self.result.mandate)

    def subtitle(self) -> str:
        data = self.result.market.title
        return f"Project: {self.project}. Data: {data}" if self.project else data

    def figures(self) -> list[Figure]:
        """All that apply; the first three are the headline."""
        units, measured = self.units, self.table.of(self.portfolio)
        return [
            Figure(units.title(each), units.text(each, each.of(measured)))
            for each in self.table.figures
        ]

    def realised_figures(self) -> list[Figure]:
        """The headline figures, as its rule earned them on data that it had not seen."""
        if self.realised is None or self.realised.selected is None:
            return []
        texts = status_text.realised_texts(self.units, self.realised.selected)
        titles = map(self.units.title, headline(self.units.risk))
        return [Figure(f"Realised: {title}", x) for title, x in zip(titles, texts, strict=True)]

    def realised_basis(self) -> str:
        realised = self.realised or Realised()
        if realised.selected is None:
            return realised.message or "No realised figures were ready: these are all estimates."
        costs = f", {cost_basis([realised.backtest])}" if realised.backtest else ""
        start = " It started from cash, not from the current holdings." * realised.from_cash
        return f"Realised: what its rule earned on unseen data, {realised.span}{costs}.{start}"

    def proof(self) -> str:
        return (
            f"{status_text.basis_text(self.result.market)} "
            f"{status_text.proof_text(self.point, self.units)}, for this target return and these "
            f"limits. {status_text.limits_cost_text(self.point, self.units)}"
        )

    def warnings(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        found = uncapped_holdings(self.result.mandate, [self.portfolio.holdings])
        lines = [f"Warning: {each}" for each in found]
        if not self.result.frontier.complete:
            lines.append("Warning: the run did not finish, so much better portfolios may exist.")
        return lines

    def data(self) -> list[str]:
        market = self.result.market
        held = self.portfolio.holdings
        warnings = [note for note in market.notes if note.warning]
        # A large market draws hundreds, and few are about what this portfolio holds.
        relevant = [note for note in warnings if note.asset is None or note.asset in held]
        lines = [status_text.market_summary(market).replace("\n", ", ") + "."]
        if others := len(warnings) - len(relevant):
            lines.append(f"Not listed: {count(others, 'warning')} about assets that are not held.")
        return [*lines, *(f"Warning: {without_hints(fold.text)}" for fold in fold_notes(relevant))]

    def estimates(self) -> list[str]:
        """Without the notes on single assets that it does not hold."""
        about = {None, *self.portfolio.names}
        notes = (note for note in self.result.market.notes if not note.warning)
        return [without_hints(note.text) for note in notes if note.asset in about]

    def assumptions(self) -> list[str]:
        units, mandate, settings = self.units, self.result.mandate, self.result.settings
        market = self.result.market
        lines = [f"Risk is {units.risk_noun}. {units.measure.explanation}"]
        if market.benchmark:
            lines.append(f"The benchmark is {market.benchmark.name}.")
        if market.history:
            lines += [without_hints(note.text) for note in self.table.history_notes()]
        if mandate.most_cash:
            earned = units.return_text(self.result.limits.trading.cash_return)
            lines.append(f"Cash earns {earned} {units.per}, and scores 0 in any average.")
        lines += map(without_hints, missing_score_notes(market, mandate))
        if periods := units.periods_per_year:
            lines.append(
                f"A year is {periods:g} {units.period}s, not compounded. The risk-free rate is "
                f"{percent(units.risk_free)} a year."
            )
        else:
            lines.append("The data's frequency is unknown, so the risk-free rate is taken as 0%.")
        if self.result.limits.trading.cost.any():
            differs = (self.result.limits.trading.cost != mandate.cost).any()
            own = " (some assets have their own)" if differs else ""
            lines.append(
                f"Returns are net of a trading cost of {percent(mandate.cost)}{own}, spread over "
                f"{mandate.horizon:g} {units.period}{'' if mandate.horizon == 1 else 's'}."
            )
        solver = "automatic" if settings.solver == "auto" else settings.solver
        run = status_text.run_summary(self.result.frontier, proving=True)
        lines.append(f"Solver: {solver}, effort {settings.effort:g}, seed {settings.seed}; {run}")
        return lines

    def limits(self) -> list[str]:
        """In each limit's own words, so that a new kind needs nothing here."""
        market, mandate = self.result.market, self.result.mandate
        rules = self.result.limits.rules
        on_groups = [rule for rule in rules if isinstance(rule, OnGroup)]
        tabled = on_groups if len(on_groups) > _MOST_GROUP_RULES else []
        general = [
            rule for rule in rules if not isinstance(rule, AssetLimit) and rule not in tabled
        ]
        texts = [*[self.budget] * bool(self.budget), *(rule.describe() for rule in general)]
        lines = [
            f"{capitalised('; '.join(texts[at : at + _RULES_A_LINE]))}."
            for at in range(0, len(texts), _RULES_A_LINE)
        ]
        lines += [f"{rule.describe()}." for rule in rules if isinstance(rule, AssetLimit)]
        if name := concentration_name(mandate):
            lines.append(f"It meets the {name}, counting each asset as its own issuer.")
        if tabled:
            lines.append("The limits on groups are in the tables.")
        if outside := unknown_holdings(market, mandate):
            fate = "sold" if mandate.unknown_holdings == "sell" else "set aside"
            lines.append(f"Held, not in the data, and {fate}: {listing(list(outside), 6)}.")
        return lines

    def binding(self) -> list[str]:
        market = self.result.market
        found = binding_limits(self.result.limits, self.portfolio.dense(market))
        return [f"{each.text(4)}." for each in found] or ["None."]

    def groups(self, most: int) -> list[Listing]:
        """A table for each grouping that has limits. Groups past `most` share a row."""
        result, listings = self.result, []
        limited = {limit.column for limit in result.mandate.groups}
        groupings = shown_groups(result.market, result.mandate, result.limits, self.portfolio)
        for column, groups in groupings.items():
            if column not in limited:
                continue
            rest = [group for group in groups[most:] if group.name not in (UNCLASSIFIED, CASH)]
            rest = rest if len(rest) > 1 else []
            rows = [
                (
                    *(group.name, percent_text(group.weight), limit_text.limits_text(group)),
                    *(
                        percent_text(group.active, signed=True),
                        limit_text.active_limits_text(group),
                    ),
                )
                for group in groups
                if group not in rest
            ]
            if rest:
                weight = percent_text(sum(group.weight for group in rest))
                active = percent_text(sum(group.active or 0.0 for group in rest), signed=True)
                rows.append((count(len(rest), "other group"), weight, "", active, ""))
            width = 5 if shown_benchmark(result.market) else 3
            headings = (f"By {column}", "Weight", "Limits", "Active", "Limits")
            listings.append(Listing(headings[:width], [row[:width] for row in rows]))
        return listings

    def scores(self) -> Listing:
        """The averages that have limits."""
        market, mandate = self.result.market, self.result.mandate
        rows = [
            (score.column, limit_text.average_text(mandate, score), limits)
            for score in score_averages(market, mandate, self.portfolio.dense(market))
            if (limits := limit_text.score_limits_text(mandate, score))
        ]
        return Listing(("Score", "Average", "Limits"), rows)

    def holdings(self) -> tuple[list[str], Listing]:
        """Any cash comes first, so that it is never among the rows that are cut."""
        shown = self.result.shown(self.portfolio)
        risks = shown_risk_shares(self.result.limits, self.portfolio)
        index = shown_benchmark(self.result.market)
        rows = [
            (
                *(name, percent_text(weight), percent_text(risks.get(name, 0.0))),
                percent_text(weight - index.get(name, 0.0), signed=True),
            )[: 3 + bool(index)]
            for name, weight in sorted(shown.with_cash.items(), key=lambda row: row[0] != CASH)
        ]
        notes = [self._rounding_note()]
        return notes, Listing(("Asset", "Weight", "Risk share", "Active")[: 3 + bool(index)], rows)

    def _rounding_note(self) -> str:
        result, portfolio = self.result, self.portfolio
        shown = result.shown(portfolio)
        note = "As in the window: rounded up or down to 0.01%, so that they add up to 100%."
        if moved := rounded_the_far_way(result.market, result.limits, portfolio, shown):
            note += f" For that, {listing(moved, 4)} may read 0.01% more or less elsewhere."
        if missed := missed_by_rounding(result.market, result.limits, portfolio, shown):
            note += (
                " The portfolio meets every limit. Only this rounding for display makes it seem "
                f"just past “{missed[0]}”"
                + (f" and {count(len(missed) - 1, 'other')}." if missed[1:] else ".")
            )
        return note

    def plan(self, stop: StopFlag) -> tuple[TradeList | None, list[str]]:
        """The trades with their notes, or the reason for having none."""
        mandate = self.trading_mandate or self.result.mandate
        if self.trading.capital is None and not has_holdings(mandate):
            return None, ["None are listed: no current holdings and no capital were given."]
        market, rate = self.result.market, self.units.risk_free
        try:
            plan = plan_trades(market, mandate, self.portfolio, self.trading, stop, rate)
        except PortselError as error:
            return None, [f"There is no trade list. {without_hints(str(error))}"]
        basis = "In weights, since no capital was given."
        if plan.capital is not None:
            basis = (
                f"Weights are shares of a capital of {plan.capital:,.2f}, in whole lots, so those "
                f"after trading may differ a little from those under Holdings. {plan.verdict}"
            )
        return plan, [*map(without_hints, plan.warnings), basis, *plan.notes]

    def trades(self, stop: StopFlag) -> tuple[list[Figure], list[str], Listing]:
        plan, notes = self.plan(stop)
        if plan is None:
            return [], notes, Listing((), ())
        columns, rows = trade_table(plan)
        texts = [list(map(Column.text, columns, row)) for row in rows]
        table = Listing([column.title for column in columns], texts)
        return trade_figures(plan, self.units), notes, table

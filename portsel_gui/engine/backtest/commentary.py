"""A back-test in sentences, for the command line, the window and the report alike."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from portsel_gui.engine.backtest.statistics import (
    EQUAL_WEIGHT,
    FEWEST_PERIODS,
    NOISE,
    Estimate,
    Line,
    difference,
    expected,
    lines_of,
    realised,
)
from portsel_gui.model.backtest import Backtest, Happening, Rule
from portsel_gui.model.choice import Choice, hurdle_title, level_title, ratio_title
from portsel_gui.model.data.periods import PERIOD_NOUNS
from portsel_gui.model.market import Note
from portsel_gui.model.risk import MEASURES
from portsel_gui.model.risk.tracking import Tracking
from portsel_gui.model.ucits import concentration_name
from portsel_gui.model.wording import count, listing, percent

NOISE_TEXT = (
    f"± is one standard error. A difference of under {NOISE:g} standard errors is within noise: "
    "chance alone could explain it."
)
_HAPPENINGS = {
    Happening.TOO_NEW: "Too little history at the first rebalance, so not admitted then",
    Happening.JOINED: "Joined, having enough history",
    Happening.DELISTED: "Held but with no price any more, so turned into cash at the last one",
    Happening.LEFT_OUT: "Left out by the rule for gaps (`gaps`), and sold if held",
    Happening.NOT_REQUIRED: "Required, but not held while not admitted",
}
_NAMED = 12


def rule_title(rule: Rule, periods_per_year: float | None) -> str:
    """Such as "Best Sharpe ratio", or "Volatility at most 12% a year"."""
    risk, choice = rule.mandate.risk, rule.settings.choice
    if rule.position in (0, 1):
        choice = Choice("highest-return" if rule.position else "least-risk")
    elif rule.position is not None or choice is None:
        return f"{rule.position or 0:.0%} of the way up the frontier"
    if choice.value is None:
        title = choice.title(risk)
        return title[0].upper() + title[1:]
    if choice.kind == "target-return":
        return f"Return at least {_rate(choice.value, periods_per_year)}"
    scale = MEASURES[risk].yearly_scale(periods_per_year) if periods_per_year else None
    return f"{MEASURES[risk].title} at most {_rate(choice.value, scale)}"


def rule_details(rule: Rule) -> str:
    """The settings that most often tell two rules apart."""
    mandate, options = rule.mandate, rule.estimate_options
    sized = mandate.min_weight or mandate.max_weight < 1
    parts = [
        mandate.max_assets and f"at most {count(mandate.max_assets, 'holding')}",
        sized and f"positions of {percent(mandate.min_weight)} to {percent(mandate.max_weight)}",
        mandate.groups and count(len(mandate.groups), "group limit"),
        mandate.score_limits and count(len(mandate.score_limits), "score limit"),
        mandate.concentration and f"the {concentration_name(mandate)}",
        mandate.most_cash
        and f"cash of {percent(mandate.min_cash)} to {percent(mandate.most_cash)}",
        mandate.max_turnover is not None and f"turnover at most {percent(mandate.max_turnover)}",
        mandate.max_trades is not None and f"at most {count(mandate.max_trades, 'trade')}",
        mandate.min_trade and f"no trade under {percent(mandate.min_trade)}",
        f"trading cost {percent(mandate.cost)}",
        mandate.risk != "variance" and f"risk as {level_title(mandate.risk)}",
        f"{options.mean} means",
        f"{options.covariance or 'default'} covariance",
    ]
    return ", ".join(str(part) for part in parts if part)


def method(backtest: Backtest) -> str:
    schedule, noun = backtest.schedule, PERIOD_NOUNS.get(backtest.frequency or "", "period")
    window = count(schedule.window or 0, noun)
    basis = (
        f"all earlier data ({window} at first)" if schedule.expanding else f"the {window} before"
    )
    step = noun if schedule.every == 1 else count(schedule.every or 0, noun)
    return (
        f"{count(len(backtest.rebalances), 'rebalance')}, one every {step}, each estimated from "
        f"{basis}."
    )


def outcome(backtest: Backtest) -> str:
    """What was expected, against what was earned."""
    risk, per_year = backtest.rule.mandate.risk, backtest.periods_per_year
    measure = MEASURES[risk]
    scale = measure.yearly_scale(per_year) if per_year else None
    hoped, earned = expected(backtest), realised(backtest)
    if len(backtest.returns) < 2 or all(each.failure for each in backtest.rebalances):
        return ""
    levels = [f"{measure.level(each.risk) * (scale or 1):.1%}" for each in (hoped, earned)]
    unit = "" if scale or not per_year else f" a {PERIOD_NOUNS.get(backtest.frequency or '')}"
    return (
        f"It expected {_rate(hoped.mean, per_year)} at a {level_title(risk)} of {levels[0]}{unit}, "
        f"and then earned {earned.mean * (per_year or 1):.1%} at {levels[1]}."
    )


def headline(backtest: Backtest) -> str:
    """In plain words, with no standard errors. It leads with the benchmark, if there is one."""
    line, *_, other = lines_of(backtest)
    verdict, result = _plain_verdict(line, other), outcome(backtest)
    if other.name == EQUAL_WEIGHT:
        return f"{result} {verdict}".strip()
    if result and backtest.rule.mandate.risk == Tracking.name:
        result = _tracking_outcome(backtest)
    return f"{verdict} {result}".strip()


def cost_basis(backtests: Sequence[Backtest]) -> str:
    """Words to follow "out of sample"."""
    costly = [each.rule.mandate.has_costs for each in backtests]
    if all(costly):
        return "after costs"
    return "after costs where any are set" if any(costly) else "with no trading cost set"


def free_trading(backtest: Backtest) -> str:
    """How much it traded for nothing. Empty if it has a trading cost."""
    if backtest.rule.mandate.has_costs or not len(backtest.turnover):
        return ""
    year = backtest.periods_per_year
    rate = backtest.turnover.mean() * (year or 1)
    turnover = f"{rate:,.0%} a year" if year else f"{rate:.2%} a period"
    return f"No trading cost is set, so its turnover of {turnover} was free."


def verdicts(backtests: Sequence[Backtest], subject: int = 0) -> list[str]:
    """One rule against each other line, and which differences chance could explain."""
    lines = lines_of(*backtests, subject=subject)
    line = lines.pop(subject)
    if len(line.returns) < FEWEST_PERIODS:
        return [f"{count(len(line.returns), 'period')} cannot tell skill from chance."]
    return [_verdict(line, other) for other in lines]


def happenings(backtest: Backtest) -> list[Note]:
    """Listings, delistings and dates with no portfolio, with one note for each kind."""
    notes = []
    if not backtest.complete:
        done = f"{len(backtest.rebalances):,} of {count(backtest.planned, 'rebalance')}"
        notes.append(Note(f"Stopped after {done}.", warning=True))
    if failed := [each for each in backtest.rebalances if each.failure]:
        dates = listing([backtest.moment(each.period) for each in failed], _NAMED)
        text = (
            f"No feasible portfolio at {len(failed):,} of "
            f"{count(len(backtest.rebalances), 'rebalance')}, so the holdings were kept as they "
            f"had drifted, within the limits or not: {dates}. The first time: {failed[0].failure}"
        )
        notes.append(Note(text, warning=True))
    notes += _below_hurdle(backtest)
    assets: dict[Happening, list[str]] = defaultdict(list)
    for event in backtest.events:
        when = "" if event.what is Happening.TOO_NEW else f" ({backtest.moment(event.period)})"
        assets[event.what] += [name + when for name in event.assets]
    for what, text in _HAPPENINGS.items():
        if assets[what]:
            mild = what in (Happening.TOO_NEW, Happening.JOINED)
            notes.append(Note(f"{text}: {listing(assets[what], _NAMED)}.", warning=not mild))
    if backtest.benchmark is not None and (gaps := np.isnan(backtest.benchmark).sum()):
        text = f"{backtest.benchmark_name} has no return for {count(int(gaps), 'period')}, which"
        notes.append(Note(f"{text} its figures and the comparisons with it leave out.", True))
    return notes


def _below_hurdle(backtest: Backtest) -> list[Note]:
    rule = backtest.rule
    dates = [backtest.moment(each.period) for each in backtest.rebalances if each.below_hurdle]
    if not dates or rule.settings.pick != "best-sharpe" or rule.position is not None:
        return []
    hurdle = hurdle_title(rule.mandate, backtest.periods_per_year)
    text = (
        f"No portfolio was expected to beat the {hurdle} at {len(dates):,} of "
        f"{count(len(backtest.rebalances), 'rebalance')}, so the best "
        f"{ratio_title(rule.mandate.risk)} was simply the highest return: {listing(dates, _NAMED)}."
    )
    return [Note(text, warning=True)]


def brief_warning(backtest: Backtest) -> str:
    """The gravest happenings in a few words, with a space after each."""
    failed = sum(bool(each.failure) for each in backtest.rebalances)
    gone = sum(len(e.assets) for e in backtest.events if e.what is Happening.DELISTED)
    parts = [
        not backtest.complete and "It was stopped early.",
        failed and f"{count(failed, 'date')} had no feasible portfolio.",
        gone and f"{count(gone, 'holding')} lost {'its' if gone == 1 else 'their'} price.",
    ]
    return "".join(f"{part} " for part in parts if part)


def history_of(backtest: Backtest) -> list[tuple[str, str, str]]:
    """Every happening in full, by date: when, to which assets, and what."""
    rows = [(e.period, ", ".join(e.assets), _HAPPENINGS[e.what]) for e in backtest.events]
    failed = (each for each in backtest.rebalances if each.failure)
    rows += [(each.period, "", f"Holdings kept. {each.failure}") for each in failed]
    return [(backtest.moment(period), assets, text) for period, assets, text in sorted(rows)]


def _in_sentence(line: Line) -> str:
    return line.name.lower() if line.name == EQUAL_WEIGHT else line.name


def _plain_verdict(line: Line, other: Line) -> str:
    name = _in_sentence(other)
    if (gap := difference(line, other)) is None:
        shared = int(np.isfinite(line.returns + other.returns).sum())
        return f"{count(shared, 'period')} cannot tell skill from chance."
    size = _rate(abs(gap.mean.value), line.backtest.periods_per_year)
    if size == _rate(0, line.backtest.periods_per_year):
        text = f"It matched the return of {name}"
    else:
        chance = "could be chance" if gap.mean.within_noise else "is unlikely to be chance"
        text = f"It {'beat' if gap.mean.value > 0 else 'trailed'} {name} by {size}, which {chance}"
    if not gap.volatility.within_noise and line.backtest.rule.mandate.risk != Tracking.name:
        text += f", and was clearly {'more' if gap.volatility.value > 0 else 'less'} volatile"
    return f"{text}."


def _tracking_outcome(backtest: Backtest) -> str:
    year = backtest.periods_per_year
    hoped, earned = (
        _rate(each.risk**0.5, year and year**0.5)
        for each in (expected(backtest), realised(backtest))
    )
    return f"Its tracking error was {earned}, against an expected {hoped.partition(' ')[0]}."


def _verdict(line: Line, other: Line) -> str:
    against = f"Against {_in_sentence(other)}"
    if (gap := difference(line, other)) is None:
        return f"{against}: too few dates are shared to compare."
    year = line.backtest.periods_per_year or 1
    unit = " a year" if line.backtest.periods_per_year else " a period"
    parts = {
        "return": (gap.mean, _signed(gap.mean, 100 * year, f"%{unit}")),
        "volatility": (gap.volatility, _signed(gap.volatility, 100 * year**0.5, "%")),
        "Sharpe ratio": (gap.sharpe_ratio, _signed(gap.sharpe_ratio, year**0.5, "")),
    }
    parts = {name: part for name, part in parts.items() if np.isfinite(part[0].value)}
    clear = [
        f"the {name} is {'higher' if figure.value > 0 else 'lower'} beyond noise ({text})"
        for name, (figure, text) in parts.items()
        if not figure.within_noise
    ]
    noisy = [f"{name} ({text})" for name, (figure, text) in parts.items() if figure.within_noise]
    if noisy:
        verb = "difference in {} is" if len(noisy) == 1 else "differences in {} are"
        clear.append(f"the {verb.format(listing(noisy))} within noise")
    return f"{against}, {'; '.join(clear)}."


def _signed(figure: Estimate, scale: float, unit: str) -> str:
    decimals = 1 if unit and figure.error * scale >= 0.5 else 2
    return f"{figure.value * scale:+.{decimals}f} ± {figure.error * scale:.{decimals}f}{unit}"


def _rate(per_period: float, yearly_scale: float | None) -> str:
    if yearly_scale:
        return f"{per_period * yearly_scale:.1%} a year"
    return f"{per_period:.2%} a period"

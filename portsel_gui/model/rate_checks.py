"""Warnings about rates that are allowed but unlikely to be meant, and about what they lead to."""

import numpy as np

from portsel_gui.model.choice import ratio_title
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.validation import if_percent_was_meant
from portsel_gui.model.wording import percent

_DOUBTFUL_COST = 0.03
_DOUBTFUL_RISK_FREE = 0.2  # per year, of either sign
_SHORT_HORIZON = 0.1  # in years


def cost_warnings(market: Market, mandate: Mandate) -> list[str]:
    costs = {"The trading cost": mandate.cost} | {
        f"The trading cost of {name}": rule.cost
        for name, rule in mandate.assets.items()
        if rule.cost is not None and name in market.position
    }
    what, cost = max(costs.items(), key=lambda pair: pair[1])
    if not (0 < cost <= 1 and mandate.horizon > 0):  # free, or refused by the validation
        return []
    if cost >= _DOUBTFUL_COST:
        return [f"{what} is {percent(cost)} of each amount traded. {if_percent_was_meant(cost)}"]
    return _horizon_warnings(market, mandate.horizon, cost)


def idle_settings(mandate: Mandate) -> list[str]:
    """Settings that were given, but do not do what they seem to."""
    warnings = []
    if mandate.cash_return and not mandate.most_cash:
        warnings.append("A return on cash is given, but no cash is allowed (`max_cash`).")
    if (rule := mandate.concentration) and 0 < rule.total < rule.threshold:
        warnings.append(
            f"Positions over {percent(rule.threshold)} may add up to only {percent(rule.total)}, "
            "so none can be that large. Are the two figures swapped (`concentration`)?"
        )
    return warnings


def risk_free_warnings(
    market: Market, portfolio: Portfolio, rate: float, risk: str = "variance"
) -> list[str]:
    """`rate` is per year. It counts as 0 while the data's frequency is unknown."""
    periods, warnings = market.periods_per_year, []
    rate = rate if periods else 0.0
    if abs(rate) >= _DOUBTFUL_RISK_FREE:
        warnings.append(
            f"The risk-free rate is {percent(rate)} a year. {if_percent_was_meant(rate)}"
        )
    hurdle = rate / (periods or 1)
    # A tracker may well fall with its index, and is not chosen for beating anything.
    if portfolio.expected_return <= hurdle and risk != "tracking":
        who = (
            "No portfolio is"
            if market.mean.max() <= hurdle
            else "After costs, this portfolio is not"
        )
        warnings.append(
            f"{who} expected to beat the risk-free rate of {percent(rate)}. Below that more risk "
            f"raises the {ratio_title(risk)}, which is then no guide to a choice (`pick`)."
        )
    return warnings


def _horizon_warnings(market: Market, horizon: float, cost: float) -> list[str]:
    """A switch pays the cost twice, and can gain at most the range of the expected returns."""
    periods = market.periods_per_year
    prohibitive = 2 * cost / horizon > float(np.ptp(market.mean)) > 0
    short = horizon < _SHORT_HORIZON * periods if periods else horizon <= 1 and prohibitive
    if not (short or prohibitive):
        return []
    span = f"{horizon:g} {'period' if horizon == 1 else 'periods'} of the data"
    drag = f", which is {percent(cost / horizon * periods, 3)} a year" if periods else ""
    effect = "No switch of assets can earn that back" if prohibitive else "That holds trading back"
    year = f"; {periods:g} periods are a year" if periods else ""
    return [
        f"A trading cost of {percent(cost)} is spread over {span}{drag}. {effect}. Set the "
        f"horizon (`horizon`) to how long the portfolio will be held{year}."
    ]

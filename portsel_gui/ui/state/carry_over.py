"""Which limits, settings and estimation choices a new market starts with."""

from dataclasses import fields, replace

from portsel_gui.engine.estimation.covariance import has_few_returns
from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.options import PERIODS_PER_YEAR, EstimateOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.risk import risk_measure
from portsel_gui.model.settings import SolverSettings
from portsel_gui.ui.state.rule_edits import asking_again

SAMPLE_LIMITS = Mandate(max_assets=10, min_weight=0.02, max_weight=0.25)
_FIRST_LIMITS = Mandate(max_assets=10, min_weight=0.01)
# The parts of a mandate that mean nothing without its assets.
_BY_ASSET = (
    *("assets", "groupings", "labels", "groups"),
    *("scores", "percent_scores", "score_limits", "missing_scores"),
    *("holdings", "unknown_holdings", "price_factor", "max_turnover", "max_trades", "min_trade"),
)


def first_mandate(market: Market, limits: Mandate = _FIRST_LIMITS) -> Mandate:
    """Trading costs are spread over a year, since returns are shown per year."""
    return replace(limits, horizon=market.periods_per_year or 1.0)


def shares_assets(old: Market, new: Market) -> bool:
    return not old.position.keys().isdisjoint(new.names)


def carried_mandate(mandate: Mandate, old: Market, new: Market) -> Mandate:
    """Rules by name stay if the markets have an asset in common; the horizon keeps its length."""
    if not shares_assets(old, new):
        mandate = replace(mandate, **{name: getattr(Mandate(), name) for name in _BY_ASSET})
    mandate = asking_again(old, mandate, new, mandate)
    try:
        risk_measure(new, mandate)
    except InputError:  # such as tracking, with no benchmark
        mandate = replace(mandate, risk=Mandate().risk)
    if old.periods_per_year and new.periods_per_year:
        finer = new.periods_per_year / old.periods_per_year
        cash_return = mandate.cash_return and mandate.cash_return / finer
        return replace(mandate, horizon=mandate.horizon * finer, cash_return=cash_return)
    if old.periods_per_year == new.periods_per_year:
        return mandate
    return first_mandate(new, replace(mandate, cash_return=None))


def first_estimates(dataset: Dataset, chosen: EstimateOptions) -> EstimateOptions:
    """New data with few returns for its assets starts with the factor model.

    It is chosen by name, as "Auto" must go on meaning what it meant in saved projects.
    """
    periods = len(dataset.values) - (dataset.kind == "prices")
    few = dataset.kind != "moments" and has_few_returns(periods, len(dataset.names))
    unchosen = not (chosen.covariance or chosen.half_life)
    return replace(chosen, covariance="factor") if few and unchosen else chosen


def carried_estimates(
    before: EstimateOptions, old: Dataset, new: Dataset, chosen: EstimateOptions
) -> EstimateOptions:
    """Earlier choices hold for data with an asset in common, unless `chosen` says otherwise."""
    if set(old.names).isdisjoint(new.names):
        return first_estimates(new, chosen)
    options = _fitting_views(_fitting_dates(before, old, new), new)
    was = PERIODS_PER_YEAR.get(before.resample or old.frequency or "")
    now = PERIODS_PER_YEAR.get(chosen.resample or options.resample or new.frequency or "")
    if was and was != now:
        if options.own_returns and options.own_returns_per == "period":
            yearly = {name: value * was for name, value in options.own_returns.items()}
            options = replace(options, own_returns=yearly, own_returns_per="year")
        views = (
            v if v.yearly else replace(v, value=v.value * was, yearly=True) for v in options.views
        )
        options = replace(options, views=tuple(views))
        if options.half_life and now:
            options = replace(options, half_life=max(options.half_life * now / was, 1.0))
    usual = EstimateOptions()
    made = {each.name: getattr(chosen, each.name) for each in fields(chosen)}
    made = {name: value for name, value in made.items() if value != getattr(usual, name)}
    if chosen.own_returns:
        made["own_returns_per"] = chosen.own_returns_per
    if chosen.benchmark:
        options = replace(options, benchmark_history=None, benchmark_weights={})
    return replace(options, **made)


def _fitting_views(options: EstimateOptions, new: Dataset) -> EstimateOptions:
    """A view on an asset that has gone is kept as one on an empty group: unused, with a warning."""
    if not any(map(options.market_weights.get, new.names)) and options.mean == "black-litterman":
        return replace(options, mean="historical")
    gone = {side for view in options.views for side in view.sides}.difference(new.names)
    return replace(options, view_groups={**dict.fromkeys(sorted(gone), ()), **options.view_groups})


def _fitting_dates(options: EstimateOptions, old: Dataset, new: Dataset) -> EstimateOptions:
    if new.dates is None:
        return replace(options, start=None, end=None, resample=None)
    if options.end and old.dates is not None and options.end >= str(old.dates[-1]):
        options = replace(options, end=None)  # it cut nothing off, and would hide the new prices
    own = PERIODS_PER_YEAR.get(new.frequency or "")
    if options.resample and own and PERIODS_PER_YEAR[options.resample] >= own:
        options = replace(options, resample=None)
    return options


def carried_settings(
    settings: SolverSettings, old: Market, new: Market, risk: str
) -> SolverSettings:
    """Targets are per period: they keep their yearly size, or go where that has no meaning."""
    if settings.target_risk is not None and settings.choice is not None:
        periods = (old.periods_per_year, new.periods_per_year)
        return settings.choosing(settings.choice.at_frequency(*periods, risk))
    if settings.targets is None or not shares_assets(old, new):
        return replace(settings, targets=None)
    if old.periods_per_year and new.periods_per_year:
        scale = old.periods_per_year / new.periods_per_year
        return replace(settings, targets=tuple(target * scale for target in settings.targets))
    return (
        settings
        if old.periods_per_year == new.periods_per_year
        else replace(settings, targets=None)
    )

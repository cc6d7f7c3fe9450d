"""Which limits and settings a new market starts with."""

from dataclasses import replace

from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.settings import SolverSettings

SAMPLE_LIMITS = Mandate(max_assets=10, min_weight=0.02, max_weight=0.25)
_FIRST_LIMITS = Mandate(max_assets=10, min_weight=0.01)


def first_mandate(market: Market, limits: Mandate = _FIRST_LIMITS) -> Mandate:
    """Trading costs are spread over a year, since returns are shown per year."""
    return replace(limits, horizon=market.periods_per_year or 1.0)


def shares_assets(old: Market, new: Market) -> bool:
    return not old.position.keys().isdisjoint(new.names)


def carried_mandate(mandate: Mandate, old: Market, new: Market) -> Mandate:
    """Rules by name stay if the markets have an asset in common; the horizon keeps its length."""
    if not shares_assets(old, new):
        mandate = replace(mandate, assets={}, groupings={}, groups=(), max_turnover=None)
        mandate = replace(mandate, unknown_holdings="refuse")
    if old.periods_per_year and new.periods_per_year:
        return replace(
            mandate, horizon=mandate.horizon * new.periods_per_year / old.periods_per_year
        )
    return mandate if old.periods_per_year == new.periods_per_year else first_mandate(new, mandate)


def carried_settings(settings: SolverSettings, old: Market, new: Market) -> SolverSettings:
    """Targets are per period: they keep their yearly size, or go where that has no meaning."""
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

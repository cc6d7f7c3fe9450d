"""When a mandate's cap on its large positions may be called the UCITS 5/10/40 rule."""

from portsel_gui.model.mandate import Concentration, Mandate

UCITS_LARGEST = 0.1


def concentration_name(mandate: Mandate) -> str:
    """It only says UCITS while the figures are at least as strict. Empty with no such cap."""
    if (rule := mandate.concentration) is None:
        return ""
    largest = max([mandate.max_weight, *(own.max_weight or 0 for own in mandate.assets.values())])
    figures = "/".join(f"{100 * each:.4g}" for each in (rule.threshold, largest, rule.total))
    ucits = Concentration()
    strict = rule.threshold <= ucits.threshold and rule.total <= ucits.total
    if strict and largest <= UCITS_LARGEST:
        return f"UCITS {figures} rule"
    return f"{figures} rule (not UCITS)"

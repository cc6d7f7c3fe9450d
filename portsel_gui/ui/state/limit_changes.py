"""Tells what became of the user's limits in a step that changes several at once. No Qt."""

from portsel_gui.model.mandate import Mandate
from portsel_gui.model.wording import listing, percent
from portsel_gui.ui.state.limit_entries import ENTRIES, Setting
from portsel_gui.ui.state.rule_edits import has_holdings


def limit_changes(cause: str, before: Mandate, after: Mandate) -> str:
    """Such as "Index tracker removed Largest position." Limits that were added speak for
    themselves, so it is empty if none in use was touched."""
    used = [entry for entry in ENTRIES if entry.in_use(before)]
    removed = [entry.title for entry in used if not entry.in_use(after)]
    removed += ["the current holdings"] * (has_holdings(before) and not has_holdings(after))
    changed = [
        f"{setting.title} from {_text(setting, before)} to {_text(setting, after)}"
        for entry in used
        if entry.in_use(after)
        for setting in entry.settings
        # Rates and periods follow the data's frequency, and keep their meaning.
        if setting.unit in ("count", "weight") and setting.value(before) != setting.value(after)
    ]
    parts = {"changed": changed, "removed": removed}
    said = [f"{verb} {listing(names, len(names))}" for verb, names in parts.items() if names]
    return f"{cause} {', and '.join(said)}." if said else ""


def _text(setting: Setting, mandate: Mandate) -> str:
    value = setting.value(mandate)
    if value is None:
        return setting.empty or "none"
    return str(value) if setting.unit == "count" else percent(value)

"""Limits on the weight and the number of holdings of each group."""

from collections import Counter, defaultdict
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from portsel_gui.files.market_data.parsing.number_parser import parse_whole
from portsel_gui.model.errors import InputError
from portsel_gui.model.groups import UNCLASSIFIED, group_of
from portsel_gui.model.mandate import EACH_GROUP, GroupLimit, Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.wording import percent
from portsel_gui.ui.controllers.rule_tables import RuleTables
from portsel_gui.ui.editors.rules import RulesDialog, typed_weight
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.state.rule_edits import with_group_limit, without_grouping
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.widgets.basics import button
from portsel_gui.ui.widgets.number_parser import typed_number
from portsel_gui.ui.widgets.table import Column

_EACH = f"Each group ({EACH_GROUP})"
_EXPLANATION = (
    "Type or paste limits, as in a spreadsheet. An empty cell is no limit. "
    f"“{_EACH}” sets one limit for all the named groups, on top of their own. "
    f"{UNCLASSIFIED} stands for the assets with no group; a most weight of 0% excludes them."
)
_EMPTY = (
    "There are no groups yet. Click “Attach sectors…” and choose a table with a column of asset "
    "names and a column for each grouping."
)
_ACTIVE = "The group's weight less its weight in the benchmark."
_COLUMNS = (
    Column("Grouping"),
    Column("Group"),
    Column("Assets", str, "How many of the market's assets are in the group."),
    Column("Least weight", percent, editable=True),
    Column("Most weight", percent, editable=True),
    Column("Most holdings", str, editable=True),
    Column("Least active", percent, f"{_ACTIVE} Type -5% for five points under.", editable=True),
    Column("Most active", percent, f"{_ACTIVE} Type 5% for five points over.", editable=True),
    Column("Benchmark", percent_text, "The group's weight in the benchmark."),
)
_FIELDS = {3: "min_weight", 4: "max_weight", 5: "max_assets", 6: "min_active", 7: "max_active"}


class GroupLimitsDialog(RulesDialog):
    def __init__(self, parent: QWidget, document: Document, tables: RuleTables) -> None:
        super().__init__(parent, document, "Group limits", _EXPLANATION, tables.load_groups)
        self.table.empty_text = _EMPTY
        self.load.setText("Load limits…")
        tip = "Loads a table that gives each asset's sector, region or other group."
        self.attach = button("Attach sectors…", lambda: tables.load_assets(None, self), tip)
        self.footer.insertWidget(0, self.attach)
        self.tools.addWidget(button("Clear limits", self._clear, "Removes every group limit."))
        tip = "Removes the selected row's grouping, with its limits."
        self.remove = button("Remove grouping", self._remove_groupings, tip)
        self.tools.addWidget(self.remove)
        self.table.selectionModel().selectionChanged.connect(self._enable_buttons)
        self.resize(1000, 560)

    def fill(self, market: Market, mandate: Mandate) -> None:
        sizes = Counter(
            (column, group_of(labels, asset))
            for column, labels in mandate.groupings.items()
            for asset in market.names
        )
        limits = {(limit.column, limit.group): limit for limit in mandate.groups}
        # Coarse groupings first: a table of sectors often has columns of company names too.
        fineness = Counter(column for column, _ in sizes)
        keys = sorted({*sizes, *limits, *((column, EACH_GROUP) for column in mandate.groupings)})
        keys.sort(key=lambda k: (fineness[k[0]], k[0], k[1] != EACH_GROUP, k[1] == UNCLASSIFIED))
        neutral, rows = _benchmark_weights(market, mandate), []
        for key in keys:
            limit, each = limits.get(key) or GroupLimit(*key), key[1] == EACH_GROUP
            named = (key[0], _EACH, None) if each else (*key, sizes[key])
            bounds = (getattr(limit, field) for field in _FIELDS.values())
            rows.append((*named, *bounds, neutral.get(key))[: None if neutral else -1])
        self.table.set_rows(rows, _COLUMNS[: None if neutral else -1])
        self._enable_buttons()

    def edited(self, mandate: Mandate, row: int, column: int, text: str) -> Mandate:
        grouping, group = self.table.source.rows[row][:2]
        field = _FIELDS[column]
        read = {"max_assets": _typed_count, "min_active": self._active, "max_active": self._active}
        value = read.get(field, typed_weight)(text)
        group = EACH_GROUP if group == _EACH else group
        return with_group_limit(mandate, grouping, group, **{field: value})

    def go_to_each_group(self, field: str) -> None:
        """Puts the cursor on this field of the first row that stands for each group."""
        source = self.table.source
        column = next(at for at, name in _FIELDS.items() if name == field)
        places = (place for place, at in enumerate(source.order) if source.rows[at][1] == _EACH)
        if (place := next(places, None)) is not None:
            self.table.setCurrentIndex(source.index(place, column))
            self.table.setFocus()

    def _active(self, text: str) -> float | None:
        if not text:
            return None
        market = self.document.market
        if market is None or market.benchmark is None or market.benchmark.weights is None:
            raise InputError(
                "An active weight needs the benchmark's weights.",
                "Choose a table of weights as the benchmark, under Goal.",
            )
        if not -1 <= (active := typed_number(text, percent=True)) <= 1:
            raise InputError(f"{percent(active)} is out of range.", "Give -100% to 100%.")
        return active

    def _enable_buttons(self) -> None:
        self.remove.setEnabled(self.table.selectionModel().hasSelection())

    def _clear(self) -> None:
        self.document.set_mandate(replace(self.document.mandate, groups=()))

    def _remove_groupings(self) -> None:
        mandate = self.document.mandate
        for grouping in {self.table.source.rows[row][0] for row in self.table.selected_rows()}:
            mandate = without_grouping(mandate, grouping)
        self.document.set_mandate(mandate)


def _benchmark_weights(market: Market, mandate: Mandate) -> dict[tuple[str, str], float]:
    """By grouping and group; empty unless the benchmark was given as weights."""
    totals: dict[tuple[str, str], float] = defaultdict(float)
    if market.benchmark and market.benchmark.weights is not None:
        for column, labels in mandate.groupings.items():
            for name, weight in zip(market.names, market.benchmark.weights.tolist(), strict=True):
                totals[column, group_of(labels, name)] += weight
    return dict(totals)


def _typed_count(text: str) -> int | None:
    number = parse_whole(text) if text else None
    if number is not None and number < 0:
        raise InputError(f"{text} is too low.", "Give 0 or more.")
    return number

"""Loads the tables of assets, of limits on groups and scores, and of holdings into the mandate.

The readers and the preview are imported late, for a quick start.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from portsel_gui.model.data.dataset import Ambiguous
from portsel_gui.model.data.options import ReadOptions
from portsel_gui.model.mandate import Mandate
from portsel_gui.ui.controllers.opening import Opening
from portsel_gui.ui.dialogs.files import ask_open_path
from portsel_gui.ui.dialogs.messages import Cancelled, choose, problems_shown, say_done, show_news
from portsel_gui.ui.dialogs.waiting import let_window_catch_up
from portsel_gui.ui.importing.questions import read_asking
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.state.rule_edits import asking_again
from portsel_gui.ui.state.units import Units

if TYPE_CHECKING:
    from portsel_gui.files.tables.attachment import Attachment
    from portsel_gui.files.tables.reading import TableReading
    from portsel_gui.files.tables.roles import TableKind
    from portsel_gui.ui.importing.table_outcome import Outcome
    from portsel_gui.ui.importing.table_preview import Reader

_LimitsReader = Callable[[Path, Mandate, ReadOptions], "Attachment"]


class RuleTables:
    """Each `load_` asks for the file unless it is given one."""

    def __init__(self, window: QWidget, document: Document, opening: Opening) -> None:
        self.window, self.document, self.opening = window, document, opening

    def load_assets(self, path: Path | None = None, parent: QWidget | None = None) -> None:
        from portsel_gui.files.tables.asset_table import assets_from
        from portsel_gui.files.tables.roles import ASSETS
        from portsel_gui.ui.importing.table_outcome import assets_outcome

        source, market, mandate = self.document.source, self.document.market, self.document.mandate
        assert source is not None

        def read(reading: TableReading, _: str | None) -> tuple[Attachment, Outcome]:
            attachment = assets_from(
                reading, source.dataset.names, mandate, source.estimate_options.benchmark
            )
            if market is not None:
                attachment = replace(attachment, mandate=attachment.mandate_for(market))
            return attachment, assets_outcome(attachment, reading)

        self._preview(path, parent, "sectors, scores or asset rules", ASSETS, read)

    def load_groups(self, path: Path | None = None, parent: QWidget | None = None) -> None:
        from portsel_gui.files.tables.group_table import read_group_table

        self._load_limits(path, parent, "group limits", read_group_table)

    def load_scores(self, path: Path | None = None, parent: QWidget | None = None) -> None:
        from portsel_gui.files.tables.score_table import read_score_table

        self._load_limits(path, parent, "score limits", read_score_table)

    def load_holdings(self, path: Path | None = None, parent: QWidget | None = None) -> None:
        from portsel_gui.files.tables.holdings_table import holdings_from
        from portsel_gui.files.tables.roles import HOLDINGS
        from portsel_gui.ui.importing.table_outcome import holdings_outcome

        market, mandate = self.document.market, self.document.mandate
        assert market is not None

        def read(reading: TableReading, amounts: str | None) -> tuple[Attachment, Outcome]:
            attachment = holdings_from(reading, market, mandate, amounts)
            asking = asking_again(market, mandate, market, attachment.mandate)
            attachment = replace(attachment, mandate=asking)
            return attachment, holdings_outcome(attachment, market)

        self._preview(path, parent, "current holdings", HOLDINGS, read)

    def load_dropped(self, paths: list[Path]) -> None:
        """For files dropped on the Constraints panel, which may be any of these or data."""
        if len(paths) > 1 or self.document.market is None:
            self.opening.open_paths(paths)
            return
        kinds: dict[str, Callable[[Path], None]] = {
            "Sectors or asset rules": self.load_assets,
            "Group limits": self.load_groups,
            "Score limits": self.load_scores,
            "Current holdings": self.load_holdings,
            "Market data": lambda path: self.opening.open_paths([path]),
        }
        if kind := choose(self.window, "Load a table", f"What is in {paths[0].name}?", list(kinds)):
            kinds[kind](paths[0])

    def _load_limits(
        self, path: Path | None, parent: QWidget | None, what: str, read: _LimitsReader
    ) -> None:
        parent = parent or self.window
        if (path := path or ask_open_path(parent, f"Load {what}")) is None:
            return
        with problems_shown(parent, "The table was not loaded"):
            mandate = self.document.mandate
            attachment = read_asking(
                parent, path, lambda **how: read(path, mandate, ReadOptions(**how))
            )
            self.document.set_mandate(attachment.mandate)
            self.opening.solving.run_after_loading()
            text = "\n\n".join(note.text for note in attachment.notes)
            show_news(parent, f"Loaded {path.name}", text)

    def _preview(
        self, path: Path | None, parent: QWidget | None, what: str, kind: TableKind, read: Reader
    ) -> None:
        from portsel_gui.ui.importing.table_preview import TablePreview

        parent, document = parent or self.window, self.document
        if (path := path or ask_open_path(parent, f"Load {what}")) is None:
            return
        assert document.source is not None
        with problems_shown(parent, "The table was not loaded"):
            dialog = TablePreview(
                parent, f"Load {what}", path, kind, read, document.source.dataset.names
            )
            try:
                if dialog.reading.grid is None and not isinstance(dialog.error, Ambiguous):
                    assert dialog.error is not None
                    raise dialog.error  # there are no cells to show
                attachment = dialog.attachment if dialog.exec() else None
            finally:
                dialog.deleteLater()
            if attachment is None:
                return
            let_window_catch_up()
            with document.steps.one_step():
                if attachment.own_returns:
                    self._use_own_returns(parent, path, attachment)
                if attachment.market_weights:
                    self.opening.estimate_again(parent, market_weights=attachment.market_weights)
                document.set_mandate(attachment.mandate)
            self.opening.solving.run_after_loading()
            say_done(self.window, f"Loaded {path.name}.")

    def _use_own_returns(self, parent: QWidget, path: Path, attachment: Attachment) -> None:
        market, per = self.document.market, "period"
        if market and market.periods_per_year not in (None, 1):
            answers = {"Per year": "year", f"Per {Units(market.periods_per_year).period}": "period"}
            question = f"{path.name} has expected returns. For what span are they?"
            if (answer := choose(parent, "Expected returns", question, list(answers))) is None:
                raise Cancelled
            per = answers[answer]
        assert self.document.source is not None
        before = self.document.source.estimate_options
        # Figures given earlier stay, in the unit of the new ones.
        periods = (market.periods_per_year if market else None) or 1
        scale = 1 if before.own_returns_per == per else periods if per == "year" else 1 / periods
        own = {name: value * scale for name, value in before.own_returns.items()}
        own.update(attachment.own_returns)
        self.opening.estimate_again(
            parent, own_returns=own, own_returns_per=per, use_own_returns=True
        )

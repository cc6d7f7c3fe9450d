"""Opens data, projects and the sample. The readers are imported late, for a quick start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QWidget

from portsel_gui.model.data.folding import offered_indices
from portsel_gui.model.data.options import EstimateOptions, ReadOptions
from portsel_gui.model.equilibrium import following_mandate
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Market
from portsel_gui.model.project import SUFFIX, Project
from portsel_gui.resources import SAMPLE_INDEX, SAMPLE_PRICES, SAMPLE_SECTORS
from portsel_gui.ui.controllers.saving import Saving
from portsel_gui.ui.controllers.solving import Solving
from portsel_gui.ui.dialogs.files import ask_folder, ask_open_paths
from portsel_gui.ui.dialogs.messages import (
    choose,
    problems_shown,
    show_news,
    show_problem,
)
from portsel_gui.ui.dialogs.waiting import let_window_catch_up, wait_for
from portsel_gui.ui.importing.questions import read_asking
from portsel_gui.ui.runtime import preferences
from portsel_gui.ui.state import carry_over
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document, Source
from portsel_gui.ui.state.limit_changes import limit_changes
from portsel_gui.ui.state.snapshots import project_of, restore
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.drops import local_paths

if TYPE_CHECKING:
    from portsel_gui.files.tables.benchmark_file import BenchmarkFile

SAMPLE_PATHS = (SAMPLE_PRICES,)
_ESTIMATES = "the estimates"
_FREE_MILLISECONDS = 300  # freeing a dialog and showing its new data would add up to a stall


class Opening:
    def __init__(
        self, window: QWidget, document: Document, saving: Saving, solving: Solving
    ) -> None:
        self.window, self.document, self.saving, self.solving = window, document, saving, solving
        # Later, since opening a project sets the market and the mandate one after the other.
        follow = partial(QTimer.singleShot, 0, window, self._follow_mandate)
        document.subscribe(Change.MANDATE | Change.MARKET, follow)

    def ask(self, afresh: bool = False) -> None:
        """Unless `afresh`, the limits and all else that fits come along to new data."""
        from portsel_gui.ui.importing.dialog import FILE_FILTER

        kinds = FILE_FILTER.replace(" (", f" and projects (*{SUFFIX} ", 1) + ";;All files (*)"
        title = "Open the prices for a new project" if afresh else "Open"
        self.open_paths(ask_open_paths(self.window, title, kinds), afresh)

    def ask_for_folder(self) -> None:
        if folder := ask_folder(self.window, "Open a folder with one file for each asset"):
            self.open_paths([folder])

    def paste(self) -> None:
        content = QApplication.clipboard().mimeData()
        if content and (paths := local_paths(content)):
            self.open_paths(paths)
        elif content and content.text().strip():
            self._import((), text=content.text())
        else:
            text = "Copy a table in your spreadsheet first, with its names and dates."
            show_problem(self.window, "Nothing to paste", text)

    def open_paths(self, paths: Sequence[Path], afresh: bool = False) -> None:
        if not paths:
            return
        from portsel_gui.files.project import is_project

        with problems_shown(self.window, "Not opened"):
            projects = [path for path in paths if path.suffix.lower() == SUFFIX or is_project(path)]
            if projects and len(paths) > 1:
                raise InputError(
                    "A project opens by itself.", "Open it alone.", file=projects[0].name
                )
            if projects and self.saving.may_discard():
                self.load_project(projects[0], projects[0])
                preferences.add_recent_file(projects[0])
            elif not projects:
                self._import(tuple(paths), afresh, paths=tuple(paths))

    def load_project(self, file: Path, belongs_to: Path | None) -> None:
        """Raises InputError. The saved frontier is kept as it is, with its proofs."""
        from portsel_gui.projects import open_project

        opened = wait_for(self.window, "Opening the project…", lambda _: open_project(file))
        self.start_work(opened.project, opened.market, None, belongs_to)
        self.saving.reported.emit(
            f"Opened {belongs_to.name if belongs_to else 'your unsaved work'}."
        )
        if opened.notes:
            show_problem(self.window, "Opened in part", "\n\n".join(n.text for n in opened.notes))

    def open_sample(self) -> None:
        if self.saving.may_discard():
            project, market = wait_for(
                self.window, "Opening the sample…", lambda _: sample_project()
            )
            self.start_work(project, market, sample_source(project))

    def edit_estimation(self) -> None:
        source = self.document.source
        assert source is not None
        options = {"read_options": source.read_options, "estimate_options": source.estimate_options}
        if chosen := self._run_import_dialog(source.paths, dataset=source.dataset, **options):
            self.document.set_estimates(chosen[1], chosen[0], _ESTIMATES)

    def estimate_again(self, parent: QWidget, subject: str = _ESTIMATES, **options: Any) -> None:
        """With other values for some of the EstimateOptions. Raises InputError."""
        assert self.document.source is not None
        if "own_returns" in options:
            options.setdefault("use_own_returns", True)
        changed = replace(self.document.source.estimate_options, **options)
        self.use_estimates(parent, changed, subject)

    def use_estimates(
        self, parent: QWidget, options: EstimateOptions, subject: str | None = _ESTIMATES
    ) -> None:
        """`subject` names the change for Undo. Raises InputError, and then changes nothing."""
        assert self.document.source is not None
        options = following_mandate(options, self.document.mandate)
        source = replace(self.document.source, estimate_options=options)
        self.document.set_estimates(self.trial(parent, options), source, subject)

    def trial(self, parent: QWidget, options: EstimateOptions) -> Market:
        """The market that these choices would give. Raises InputError."""
        from portsel_gui.loading import estimate_market

        assert self.document.source is not None
        dataset = self.document.source.dataset
        return wait_for(parent, "Estimating…", lambda _: estimate_market(dataset, options))

    def set_benchmark(self, parent: QWidget, benchmark: str | Path | None) -> None:
        """A series of the data, a file, or none. Raises InputError."""
        from portsel_gui.files.tables.benchmark_file import BenchmarkFile

        found = (
            self.read_benchmark(parent, benchmark)
            if isinstance(benchmark, Path)
            else BenchmarkFile(benchmark or "", ())
        )
        assert self.document.source is not None
        before = self.document.source.estimate_options
        with self.document.steps.one_step():
            self.estimate_again(
                parent,
                "the benchmark",
                benchmark=found.name or None,
                benchmark_history=found.history,
                benchmark_weights=found.weights,
            )
            if self._leaves_out_index(parent, before.benchmark):
                self.estimate_again(parent, exclude=(*before.exclude, before.benchmark))
        assert self.document.market is not None
        notes = (*found.notes, *(n for n in self.document.market.notes if "benchmark" in n.text))
        if warnings := [with_controls(note.text) for note in notes if note.warning]:
            show_news(parent, "About the benchmark", "\n\n".join(warnings))

    def _leaves_out_index(self, parent: QWidget, name: str | None) -> bool:
        """A series that stops being the benchmark becomes an asset, which an index cannot be."""
        market = self.document.market
        if market is None or name not in offered_indices(market.notes):
            return False
        text = f"{name} is no longer the benchmark. As an asset, it could be bought."
        answers = ["&Leave it out", "&Keep it as an asset"]
        return choose(parent, "The earlier benchmark", text, answers) == answers[0]

    def read_benchmark(self, parent: QWidget, path: Path) -> BenchmarkFile:
        """Puts each ambiguity to the user. Raises InputError or Cancelled."""
        from portsel_gui.files.tables.benchmark_file import read_benchmark

        assert self.document.source is not None
        dataset = self.document.source.dataset

        def read(benchmark_column: str | None = None, **reading: Any) -> BenchmarkFile:
            return read_benchmark(path, dataset, ReadOptions(**reading), benchmark_column)

        return read_asking(parent, path, read)

    def _follow_mandate(self) -> None:
        """Equilibrium returns depend on the mandate's risk-free rate, and views on its groups."""
        if source := self.document.source:
            with problems_shown(self.window, "The expected returns were not updated"):
                options = following_mandate(source.estimate_options, self.document.mandate)
                if options is not source.estimate_options:
                    self.use_estimates(self.window, options, subject=None)

    def _import(self, origin: tuple[Path, ...], afresh: bool = False, **what: Any) -> None:
        old = self.document.source
        afresh = afresh or old is None or (self.on_sample and not self.saving.modified)
        what["carry"] = carry_over.first_estimates
        if old and not afresh:
            what["carry"] = partial(carry_over.carried_estimates, old.estimate_options, old.dataset)
        if (chosen := self._run_import_dialog(origin, **what)) is None:
            return
        source, market = chosen
        if (not afresh and self._all_carries_to(market)) or self.saving.may_discard():
            fresh = Project(source.dataset, mandate=carry_over.first_mandate(market))
            project = fresh if afresh else self._carried_project(fresh, market)
            before = self.document.mandate
            self.start_work(project, market, source)
            if not afresh:
                self.document.note_on_limits(limit_changes("The new data", before, project.mandate))
            self.saving.settle(None, modified=_has_own_work(project, source, market))
            if len(origin) == 1:
                preferences.add_recent_file(origin[0])

    def _all_carries_to(self, market: Market) -> bool:
        """Whether opening it loses nothing that would not come back by itself."""
        document, saved = self.document, self.saving.path is not None
        if self.on_sample and not document.kept and not saved:
            return True  # limits that were tried out on the sample carry over
        if document.source is None or document.market is None or len(document.backtests) > 1:
            return False
        data_is_on_disk = saved or bool(document.source.paths)
        return data_is_on_disk and carry_over.shares_assets(document.market, market)

    def _run_import_dialog(
        self, origin: tuple[Path, ...], **what: Any
    ) -> tuple[Source, Market] | None:
        from portsel_gui.ui.importing.dialog import ImportDialog

        dialog = ImportDialog(self.window, **what)
        let_window_catch_up()
        data = dialog.result_data if dialog.exec() else None
        QTimer.singleShot(_FREE_MILLISECONDS, dialog, dialog.deleteLater)
        let_window_catch_up()
        if data is None:
            return None
        return Source(data.dataset, data.read_options, data.estimate_options, origin), data.market

    @property
    def on_sample(self) -> bool:
        source = self.document.source
        return source is not None and source.paths == SAMPLE_PATHS

    def _carried_project(self, fresh: Project, market: Market) -> Project:
        document, old = self.document, self.document.market
        assert old is not None
        present, risk = project_of(document), document.mandate.risk
        return replace(
            replace(present, results=None) if carry_over.shares_assets(old, market) else fresh,
            mandate=carry_over.carried_mandate(present.mandate, old, market),
            settings=carry_over.carried_settings(present.settings, old, market, risk),
            choice=document.choice.at_frequency(
                old.periods_per_year, market.periods_per_year, risk
            ),
            backtests=(),
        )

    def start_work(
        self, project: Project, market: Market, source: Source | None, path: Path | None = None
    ) -> None:
        theme.forget_asset_colours()
        with self.document.all_at_once():
            restore(self.document, project, market, source)
        if project.results:
            self.solving.cancel()
        else:
            self.solving.run()
        self.saving.settle(path)


def _has_own_work(project: Project, source: Source, market: Market) -> bool:
    """Whether opening the same files in a new window would not bring all of it back."""
    usual = Project(source.dataset, mandate=carry_over.first_mandate(market))
    return (
        not source.paths
        or bool(project.kept)
        or source.read_options != usual.read_options
        or source.estimate_options != carry_over.first_estimates(source.dataset, EstimateOptions())
        or (project.mandate, project.settings) != (usual.mandate, usual.settings)
        or project.trades != usual.trades
    )


def sample_project() -> tuple[Project, Market]:
    from portsel_gui.files.tables.asset_table import read_asset_table
    from portsel_gui.loading import estimate_market, read_dataset, with_benchmark

    dataset = replace(read_dataset(SAMPLE_PRICES), title="Sample market (made up)")
    table = read_asset_table(SAMPLE_SECTORS, dataset.names, carry_over.SAMPLE_LIMITS)
    options = EstimateOptions(market_weights=table.market_weights)
    options = with_benchmark(carry_over.first_estimates(dataset, options), dataset, SAMPLE_INDEX)[0]
    market = estimate_market(dataset, options)
    mandate = carry_over.first_mandate(market, table.mandate)
    return Project(dataset, estimate_options=options, mandate=mandate), market


def sample_source(project: Project) -> Source:
    return Source(project.dataset, estimate_options=project.estimate_options, paths=SAMPLE_PATHS)

"""The choice of benchmark: none, a series of the data, or a file."""

from pathlib import Path

from portsel_gui.model.data.folding import offered_indices
from portsel_gui.ui.controllers.opening import Opening
from portsel_gui.ui.dialogs.files import ask_open_path
from portsel_gui.ui.dialogs.messages import problems_shown
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.widgets.basics import describe
from portsel_gui.ui.widgets.narrow_box import NarrowBox

_NONE, _LOADED, _FILE, _SERIES = "none", "loaded", "file", "series:"
_TIP = (
    "The index that you are judged against: a series of your data, which is then no asset, or a "
    "file with its history or its weights. Weights also allow limits on active weights."
)


class BenchmarkChooser(NarrowBox):
    def __init__(self, document: Document, opening: Opening) -> None:
        super().__init__()
        self.document, self.opening = document, opening
        self._choices: list[str] = []  # what each entry stands for
        describe(self, "Benchmark", _TIP)
        self.setMaxVisibleItems(16)
        self.activated.connect(self._choose)
        document.subscribe(Change.MARKET, self._show)
        self._show()

    def load(self, path: Path | None = None) -> None:
        """Asks for the file unless it is given one."""
        if path := path or ask_open_path(self.window(), "Load an index's history or weights"):
            self._set(path)

    @guarded
    def _choose(self, index: int) -> None:
        choice = self._choices[index]
        if choice == _FILE:
            self.load()
        elif choice != self._in_force():
            self._set(None if choice == _NONE else choice.removeprefix(_SERIES))
        self._show()

    def _set(self, benchmark: str | Path | None) -> None:
        with problems_shown(self.window(), "The benchmark was not changed"):
            self.opening.set_benchmark(self.window(), benchmark)

    def _in_force(self) -> str:
        options = self.document.source.estimate_options if self.document.source else None
        if options is None or not options.benchmark:
            return _NONE
        return _SERIES + options.benchmark if options.benchmark_series else _LOADED

    def _show(self) -> None:
        source, market = self.document.source, self.document.market
        self.setEnabled(source is not None)
        titles = {_NONE: "None"}
        others: dict[str, str] = {}
        if source and market:
            options, likely = source.estimate_options, offered_indices(market.notes)
            if self._in_force() == _LOADED:
                name = options.benchmark or ""
                unsaid = options.benchmark_weights and "weight" not in name.lower()
                titles[_LOADED] = f"{name} (weights)" if unsaid else name
            titles |= {_SERIES + name: f"{name} (looks like an index)" for name in likely}
            titles[_FILE] = "From a file…"
            others = {_SERIES + name: name for name in source.dataset.names if name not in likely}
        self.clear()
        self.addItems([*titles.values(), *others.values()])  # at once, as there may be thousands
        if others:
            self.insertSeparator(len(titles))
        self._choices = [*titles, "", *others]
        self.setCurrentIndex(self._choices.index(self._in_force()))

"""The selected portfolio's headline figures."""

from PySide6.QtGui import QFont
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel

from portsel_gui.model.figures import FIGURES, Figure, headline
from portsel_gui.model.measured import Measured
from portsel_gui.model.risk.cvar import Cvar
from portsel_gui.model.wording import count
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import MISSING, Units
from portsel_gui.ui.text.status_text import basis_text, limits_cost_text, realised_texts
from portsel_gui.ui.widgets.basics import column, describe, label, plain_tip, set_look

_LISTED_BELOW = (FIGURES["holdings"], FIGURES["cash"])
_BASIS_TIP = (
    "The weights were chosen to suit these estimates, so the figures flatter them. A back-test "
    "shows what the same rule earned on data that it had not seen."
)


class Figures(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.setProperty("role", "card")
        self.values: dict[str, QLabel] = {}  # by the title on show
        self._cells = [(label(role="muted"), label(), label(role="muted")) for _ in range(3)]
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(8)
        for place, cell in enumerate(self._cells):
            cell[1].setFont(_large(self.font()))
            for line, widget in enumerate(cell):
                grid.addWidget(widget, line, place)
        self.others = label(wrap=True)
        self.basis, self.tail = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.basis.setToolTip(plain_tip(_BASIS_TIP))
        self.realised = [label(role="heading") for _ in self._cells]
        self.realised_note = label(role="muted", wrap=True)
        for line, widget in enumerate((self.others, self.tail, self.basis, self.realised_note), 3):
            widget.setContentsMargins(0, 4, 0, 0)
            grid.addWidget(widget, line, 0, 1, len(self._cells))
        for place, value in enumerate(self.realised):
            grid.addWidget(value, line + 1, place)
        self.setLayout(column(grid, margin=10))
        shown = Change.SELECTION | Change.UNITS | Change.STATE
        document.subscribe(shown | Change.REALISED | Change.INPUTS, self._show_realised)
        document.subscribe(shown, self._show)
        document.subscribe(Change.INPUTS | Change.PROGRESS, self._show_staleness)
        self._show()
        self._show_realised()

    def _show(self) -> None:
        result, point, units = (
            self.document.result,
            self.document.selected_point,
            self.document.units,
        )
        measured, others, note = None, [], None
        basis = "The run found no portfolio." if result else "Press Run to find one."
        if result and point and point.portfolio:
            table = units.table(result.market, result.mandate)
            measured = table.of(point.portfolio)
            others = [each for each in table.brief[3:] if each not in _LISTED_BELOW]
            basis = f"{basis_text(result.market)} {limits_cost_text(point, units)}"
            if isinstance(measure := result.limits.measure, Cvar):
                note, periods = measure.tail_note(), count(len(measure.scenarios), units.period)
                few = "only " * note.warning
                self.tail.setText(
                    f"CVaR rests on {few}the worst {measure.tail_periods:,} of {periods}."
                )
            self.others.setText(", ".join(_phrase(units, each, measured) for each in others))
        self._show_headline(units, measured)
        self.others.setToolTip(
            plain_tip("\n".join(f"{units.heading(f)}: {f.explanation}" for f in others))
        )
        self.others.setVisible(bool(others))
        self.basis.setText(basis)
        self.tail.setToolTip(plain_tip(note.text if note else ""))
        set_look(self.tail, "role", "warning" if note and note.warning else "muted")
        self.tail.setVisible(note is not None)
        self._show_staleness()

    def _show_headline(self, units: Units, measured: Measured | None) -> None:
        self.values = {}
        for figure, (title, value, per) in zip(headline(units.risk), self._cells, strict=True):
            self.values[figure.title] = value
            title.setText(units.short_title(figure))
            value.setText(units.text(figure, figure.of(measured)) if measured else MISSING)
            value.setAccessibleDescription(figure.title)
            per.setText(units.per_of(figure) if measured else "")
            for widget in (title, value):
                widget.setToolTip(plain_tip(f"{figure.title}. {figure.explanation}"))

    def _show_realised(self) -> None:
        """What the selected portfolio's rule earned on data that it had not seen."""
        document, units = self.document, self.document.units
        realised = document.realised if document.variant is None else None
        outcome, note = (realised.selected, realised.message) if realised else (None, "")
        awaited = document.selected_portfolio is not None and not (note or document.variant)
        if awaited and outcome is None:
            progress = (realised and realised.progress) or "testing…"
            note = f"Realised: {'after the next run' if document.looks_stale else progress}"
            for value in self.realised:
                value.setText(MISSING)
        if realised and outcome:
            note = f"Realised{' from cash' * realised.from_cash}, {realised.span}:"
            texts = realised_texts(units, outcome)
            for value, text, figure in zip(self.realised, texts, headline(units.risk), strict=True):
                value.setText(text)
                describe(value, f"Realised {figure.title}", realised.method)
        self.realised_note.setText(note)
        self.realised_note.setToolTip(plain_tip(realised.method if realised else ""))
        self.realised_note.setVisible(bool(note))
        for value in self.realised:
            value.setVisible(awaited)

    def _show_staleness(self) -> None:
        for value in (*self.values.values(), self.others, *self.realised):
            value.setEnabled(not self.document.looks_stale)


def _phrase(units: Units, figure: Figure, measured: Measured) -> str:
    """A line never breaks between a title and its value."""
    text = f"{figure.title} {units.text(figure, figure.of(measured))}"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _large(font: QFont) -> QFont:
    large = QFont(font)
    large.setPointSizeF(font.pointSizeF() * 1.45)
    large.setWeight(QFont.Weight.DemiBold)
    return large

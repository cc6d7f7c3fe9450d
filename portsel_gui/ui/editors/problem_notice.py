"""Says why the limits cannot be solved, with the ways out."""

from functools import partial

from portsel_gui.model.errors import LimitsConflict
from portsel_gui.model.score_columns import unscored
from portsel_gui.model.trading import unknown_holdings
from portsel_gui.model.wording import listing
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.limit_entries import without_limits
from portsel_gui.ui.widgets.notice import Answer, Notice


class ProblemNotice(Notice):
    def __init__(self, document: Document) -> None:
        super().__init__("Problem with the limits")
        self.document = document
        self._shown = ""
        document.subscribe(Change.STATE, self._show_problem)
        self._show_problem()

    def _show_problem(self) -> None:
        problem = self.document.problem
        text = with_controls(str(problem or ""))
        if isinstance(problem, LimitsConflict) and any(r not in text for r in problem.rules):
            text += f"\nIn conflict: {listing(problem.rules)}."
        if text != self._shown:
            self._shown = text
            self.say(text, "error", self._answers())

    def _answers(self) -> list[Answer]:
        document, market, mandate = self.document, self.document.market, self.document.mandate
        if market and mandate.unknown_holdings == "refuse" and unknown_holdings(market, mandate):
            return [
                ("Sell them", partial(document.edit_mandate, unknown_holdings="sell")),
                ("Set aside", partial(document.edit_mandate, unknown_holdings="set-aside")),
            ]
        limited = (limit.column for limit in mandate.score_limits)
        refused = mandate.missing_scores == "refuse"
        if market and refused and any(unscored(market, mandate, column) for column in limited):
            return [
                ("Exclude them", partial(document.edit_mandate, missing_scores="exclude")),
                ("Use the average", partial(document.edit_mandate, missing_scores="average")),
            ]
        if document.steps.past:
            return [("Undo", document.undo)]
        free = without_limits(mandate)  # such as when they came along from other data
        return [("Remove all limits", partial(document.set_mandate, free))] * (free != mandate)

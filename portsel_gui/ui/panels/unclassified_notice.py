"""Warns that holdings with no group escape the caps on groups, with the ways out."""

from collections import Counter
from functools import partial

from portsel_gui.model.groups import UNCLASSIFIED, uncapped_holdings
from portsel_gui.model.mandate import EACH_GROUP
from portsel_gui.model.wording import count, percent
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.rule_edits import with_group_limit
from portsel_gui.ui.widgets.notice import Answer, Notice


class UnclassifiedNotice(Notice):
    def __init__(self, document: Document) -> None:
        super().__init__("Holdings with no group")
        self.document = document
        self._shown: tuple[object, ...] = ()
        document.subscribe(Change.RESULT | Change.SELECTION | Change.MANDATE, self._show_warning)

    def _show_warning(self) -> None:
        """It stays while any portfolio has such holdings, or the plot would jump on selecting."""
        result, selected = self.document.result, self.document.selected_portfolio
        found = []
        if result and selected:
            every = (each.holdings for each in result.frontier.portfolios.values())
            found = uncapped_holdings(result.mandate, [selected.holdings])
            found = found or uncapped_holdings(result.mandate, every)
        text = " ".join(map(str, found))
        answers = self._answers([each.column for each in found])
        if (shown := (text, self.document.mandate.groups)) != self._shown:
            self._shown = shown
            self.say(text, "warning", answers)

    def _answers(self, columns: list[str]) -> list[Answer]:
        """The cap on offer is that on each group, or else the commonest; of several, the least."""
        limits = [limit for limit in self.document.mandate.groups if limit.column in columns]
        if not limits:
            return []
        each = [x for x in limits if x.group == EACH_GROUP and (x.max_weight or x.max_assets)]
        weights = Counter(sorted(x.max_weight for x in each or limits if x.max_weight))
        counts = Counter(sorted(x.max_assets for x in each or limits if x.max_assets))
        cap = partial(self._cap, {limit.column for limit in limits})
        answers: list[Answer] = []
        if weights:
            weight = weights.most_common(1)[0][0]
            answers.append((f"Cap them at {percent(weight)}", partial(cap, max_weight=weight)))
        elif counts:
            most = counts.most_common(1)[0][0]
            answers.append((f"Cap them at {count(most, 'holding')}", partial(cap, max_assets=most)))
        return [*answers, ("Exclude them", partial(cap, max_weight=0.0))]

    def _cap(self, columns: set[str], **cap: float) -> None:
        mandate = self.document.mandate
        for column in sorted(columns):
            mandate = with_group_limit(mandate, column, UNCLASSIFIED, **cap)
        self.document.set_mandate(mandate)

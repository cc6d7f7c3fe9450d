"""Two plots over the same dates."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.widgets.basics import button, column

_ROOM_FOR_BOTH, _ROOM_FOR_ONE = 380, 120  # pixels of height


class GrowthAndDrawdown(QWidget):
    """One over the other. Where that would flatten both, one shows, with a link to the other."""

    def __init__(self, growth: Plot, drawdown: Plot) -> None:
        super().__init__()
        self._plots, self._chosen = (growth, drawdown), growth
        self.links = [
            button(title, self.switch, role="link") for title in ("Show drawdown", "Show growth")
        ]
        for plot, link in zip(self._plots, self.links, strict=True):
            plot.header.addWidget(link)
        layout = column(growth, drawdown, spacing=4)
        layout.setStretch(0, 58)
        layout.setStretch(1, 42)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(_ROOM_FOR_ONE)
        drawdown.hide()

    def switch(self) -> None:
        other = 1 - self._plots.index(self._chosen)
        self._chosen = self._plots[other]
        self._arrange()
        self.links[other].setFocus()

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _arrange(self) -> None:
        both = self.height() >= _ROOM_FOR_BOTH
        for plot, link in zip(self._plots, self.links, strict=True):
            plot.setVisible(both or plot is self._chosen)
            link.setVisible(not both)

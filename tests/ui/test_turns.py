from PySide6.QtWidgets import QWidget
from shiboken6 import delete

from portsel_gui.ui.runtime.turns import before_painting, paint_later
from tests.ui.driving import wait_until


def test_a_held_back_widget_is_redrawn_once_before_it_is_painted(qtbot):
    gone, panel, redraws = QWidget(), QWidget(), []
    qtbot.addWidget(panel)
    plot = QWidget(panel)

    def redraw():
        redraws.append(plot.updatesEnabled())

    paint_later(gone, panel)
    delete(gone)
    for _ in range(3):
        before_painting(plot, redraw)
    assert redraws == []
    wait_until(plot.updatesEnabled)
    assert redraws == [False]
    before_painting(plot, redraw)
    assert redraws == [False, True]

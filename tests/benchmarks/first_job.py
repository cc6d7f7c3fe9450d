"""From a price file and a broker file to an exported trade list, with a back-test seen.

    python -m tests.benchmarks.first_job [PRICES ...]

Real mouse and keys drive the window on an X display of its own, at a person's pace, so the time
includes every wait for the program. The pace is a model, not a measurement of people: see PACE.
Without files it makes up a market of 150 assets. The broker file is always made up, and holds
20 of the assets and one that the prices lack. It needs Xvfb, openbox and xdotool.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from PySide6.QtCore import QPoint, QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QTabBar

from portsel_gui.loading import estimate_market, read_dataset
from portsel_gui.ui.app import prepare
from portsel_gui.ui.main_window import MainWindow
from tests.benchmarks.streaming import made_up_prices
from tests.packaging.desktop import running, x_display

# Seconds. Deciding comes before every click and every typed name.
PACE = {"decide": 1.35, "point and click": 1.3, "key": 0.28, "glance": 4.0, "read": 10.0}
PATIENCE_SECONDS = 60


class Newcomer:
    """Each step is a generator of conditions to wait for, so that the window runs meanwhile."""

    def __init__(self, window):
        self.window, self.counts, self.own_seconds = window, Counter(), 0.0

    def job(self):
        window, document = self.window, self.window.document
        yield from self.take("glance")
        yield from self.click("1. Open your prices…")
        yield from self.name_file("prices.csv")
        yield lambda: (dialog := modal("ImportDialog")) and not dialog.worker.busy
        yield from self.take("glance")
        yield from self.click("Open")
        yield lambda: not (modal() or window.opening.on_sample) and document.result
        yield from self.take("glance")
        yield from self.click("Load your holdings…")
        yield from self.name_file("broker.csv")
        yield lambda: modal("TablePreview")
        yield from self.take("glance")
        yield from self.click("Load")
        yield lambda: not modal() and document.problem
        yield from self.take("glance")
        yield from self.click("Sell them")
        yield from self.click("Back-test it")
        yield lambda: document.backtests and not window.centre.pages["Back-test"].worker.busy
        yield from self.take("read")
        yield from self.click("Trades")
        yield lambda: getattr(window.centre.pages.get("Trades"), "plan", None)
        yield from self.take("glance")
        yield from self.click("Export trades…")
        yield lambda: modal("QFileDialog")
        yield from self.click("Save")
        yield Path("trades.csv").exists

    def take(self, *parts):
        seconds = sum(PACE[part] for part in parts)
        self.own_seconds += seconds
        end = time.perf_counter() + seconds
        yield lambda: time.perf_counter() >= end

    def click(self, title):
        yield from self.take("decide", "point and click")
        yield lambda: self.place_of(title)
        place = self.place_of(title)
        self.counts["clicks"] += 1
        yield from xdotool("mousemove", str(place.x()), str(place.y()), "click", "1")

    def name_file(self, name):
        yield lambda: isinstance(modal(), QFileDialog)
        yield from self.take("decide", *["key"] * (len(name) + 1))
        self.counts["file names"] += 1
        yield from xdotool("type", name)
        yield from xdotool("key", "Return")

    def place_of(self, title):
        front = modal() or self.window
        for button in front.findChildren(QAbstractButton):
            if (
                button.text().replace("&", "") == title
                and button.isVisible()
                and button.isEnabled()
            ):
                return button.mapToGlobal(button.rect().center())
        for bar in front.findChildren(QTabBar):
            for at in range(bar.count()):
                if bar.tabText(at) == title and bar.isVisible():
                    return bar.mapToGlobal(QPoint(bar.tabRect(at).center()))
        return None


def modal(kind=""):
    dialog = QApplication.activeModalWidget()
    return dialog if kind in ("", type(dialog).__name__) else None


def xdotool(*arguments):
    process = subprocess.Popen(["xdotool", *arguments])
    yield lambda: process.poll() is not None


def write_broker_file(prices, path):
    market = estimate_market(read_dataset(prices))
    held = list(zip(market.names, market.last_prices.tolist(), strict=True))[:20]
    lines = ["Positions of a made-up account", "", "Symbol,Quantity,Price,Market Value"]
    for name, price in [*held, ("ELSEWHERE", 40.0)]:
        shares = round(400_000 / price)
        lines.append(f"{name},{shares},{price},{shares * price:.2f}")
    path.write_text("\n".join([*lines, "Cash,,,250000.00"]))


def play(app, steps):
    """From a timer, which also fires while a modal dialog is open."""
    condition, deadline = next(steps), time.perf_counter() + PATIENCE_SECONDS

    def tick():
        nonlocal condition, deadline
        if condition():
            condition, deadline = next(steps, None), time.perf_counter() + PATIENCE_SECONDS
        if condition is None or time.perf_counter() > deadline:
            timer.stop()
            app.exit()

    timer = QTimer(interval=20)
    timer.timeout.connect(tick)
    timer.start()
    app.exec()
    assert condition is None, f"waited in vain in line {condition.__code__.co_firstlineno}"


def time_job(app, prices):
    """In a new window with no preferences, as at the first start."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"PORTSEL_HOME": folder, "HOME": folder}
        os.chdir(folder)
        Path("prices.csv").write_bytes((prices or made_up_prices(Path(folder), 150)).read_bytes())
        write_broker_file(Path("prices.csv"), Path("broker.csv"))
        window = MainWindow()
        window.resize(1366, 700)
        window.show()
        user, start = Newcomer(window), time.perf_counter()
        QTimer.singleShot(0, lambda: window.begin([]))
        play(app, user.job())
        seconds = time.perf_counter() - start
        cells = (
            *(prices.name if prices else "made up", f"{len(window.document.market):,}"),
            *map(str, (user.counts["clicks"], user.counts["file names"])),
            *(f"{each:.0f}" for each in (user.own_seconds, seconds - user.own_seconds, seconds)),
        )
        print("|", " | ".join(cells), "|", flush=True)
        window.saving.modified = False
        window.close()
        os.chdir(Path(folder).parent)


def main(paths):
    with x_display() as display:
        os.environ |= {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
        with running(["openbox"], stderr=subprocess.DEVNULL):
            app = QApplication(sys.argv[:1])
            app.setQuitOnLastWindowClosed(False)
            prepare(app)
            print("| Prices | Assets | Clicks | Names | User (s) | Waiting (s) | In all (s) |")
            print("|---|" + "--:|" * 6)
            for path in paths or [None]:
                time_job(app, path)
            app.shutdown()  # before its display goes


if __name__ == "__main__":
    main([Path(each).resolve() for each in sys.argv[1:]])

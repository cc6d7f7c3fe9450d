"""A user who acts at random, and keeps their own record of all that they have entered."""

import random
from dataclasses import dataclass, field, replace

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from portsel_gui.model.choice import KINDS, Choice
from portsel_gui.model.groups import UNCLASSIFIED
from portsel_gui.model.holdings.positions import Position, Statement, with_statement
from portsel_gui.model.mandate import Concentration, Mandate
from portsel_gui.model.risk import MEASURES
from tests.ui.driving import edit_cell, press_enter, settle, start_typing, wait_until, write_prices

NAMES, INDICES = list("ABCDEFGHIJKL"), ["M", "N"]
SECTORS = {name: f"Sector {at % 3}" for at, name in enumerate(NAMES[:9])}
CHOICES = {"max_assets": (5, 6, 8), "min_weight": (1, 2.5, 5), "max_weight": (22, 35, 60)}
OTHER_LIMITS = {
    "max_cash": (None, 0.1),
    "concentration": (None, Concentration(0.2, 0.7)),
    "max_trades": (None, 10),
    "min_trade": (0.0, 0.01),
}
RISKS = ("variance", "semivariance", "mad", "cvar")  # those that need no benchmark


@dataclass(frozen=True)
class Rules:
    """What Undo takes back."""

    limits: dict
    caps: dict = field(default_factory=dict)
    shares: dict = field(default_factory=dict)
    risk_free: float = 0.0
    others: dict = field(default_factory=dict)  # by their names in the mandate
    own_returns: dict = field(default_factory=dict)
    benchmark: str | None = None


class Walker:
    def __init__(self, window, answers, choose_file, folder, seed):
        self.window, self.document, self.answers = window, window.document, answers
        self.choose_file, self.folder, self.random = choose_file, folder, random.Random(seed)
        self.rules = Rules({"max_assets": 10, "min_weight": 0.01, "max_weight": 0.9})
        self.past, self.kept = [], []  # of the rules, and the choice if a step changed it
        self.choice, self.weeks, self.seed = Choice("best-sharpe"), 100, seed
        self.actions = [
            *(self.type_limit, self.type_limit, self.mistype, self.cap_group, self.hold_shares),
            *(self.set_risk_free, self.set_own_return, self.stop, self.undo, self.select),
            *(self.keep, self.save, self.reopen, self.open_newer_prices, self.look_at_tab),
            *(self.choose, self.choose, self.choose_risk, self.set_other_limit),
            *(self.choose_benchmark, self.undo),
        ]
        self.answers.expect(press_enter)
        self.window.open_paths([self._prices()])
        first = replace(self.document.mandate, groupings={"sector": SECTORS}, max_weight=0.9)
        self.document.reset_mandate(first)
        self.document.edit_settings(points=8, effort=0.1)
        settle(window)

    def step(self):
        action = self.random.choice(self.actions)
        action()
        settle(self.window)
        return action.__name__

    def type_limit(self):
        """Two in a row, so that the first one's result arrives in the middle of the second."""
        for rule in self.random.sample(sorted(CHOICES), 2):
            value, box = self.random.choice(CHOICES[rule]), self.field(rule)
            start_typing(box, "")
            if self.random.random() < 0.5:
                settle(self.window)
            QTest.keyClicks(box, str(value))
            QTest.keyClick(
                box, self.random.choice([Qt.Key.Key_Return, Qt.Key.Key_Tab, Qt.Key.Key_F5])
            )
            value = value if rule == "max_assets" else value / 100
            self._change(limits={**self.rules.limits, rule: value})

    def mistype(self):
        box = self.field(self.random.choice(sorted(CHOICES)))
        start_typing(box, self.random.choice(["-4", "1o", "5%5"]))
        QTest.keyClick(box, Qt.Key.Key_Tab)
        assert box.refusal.isVisible()

    def cap_group(self):
        group = self.random.choice([*sorted({*SECTORS.values()}), UNCLASSIFIED])
        cap = self.random.choice([0, 10] if group == UNCLASSIFIED else [40, 50])
        dialog = self.window.inputs.constraints.edit_groups()
        edit_cell(dialog.table, group, "Most weight", str(cap))
        dialog.close()
        self._change(caps={**self.rules.caps, group: cap / 100})

    def hold_shares(self):
        shares = {name: self.random.randint(200, 900) for name in self.random.sample(NAMES, 4)}
        statement = Statement(tuple(Position(*held) for held in shares.items()), cash=5000.0)
        document = self.document
        document.set_mandate(with_statement(document.market, document.mandate, statement))
        self._change(shares=shares)

    def set_risk_free(self):
        rate = self.random.choice([0, 3, 8])
        start_typing(self.window.inputs.goal.risk_free, f"{rate}\r")
        self._change(risk_free=rate / 100)

    def choose(self):
        """A target of 1% is under any risk here, and one of 90% over any return."""
        goal, kind = self.window.inputs.goal, self.random.choice(KINDS)
        goal.kind.activated.emit(KINDS.index(kind))
        self._note_choice()
        if kind.startswith("target"):
            typed = self.random.choice([1, 11, 14, 90])
            start_typing(goal.target, f"{typed}\r")
            assert goal.target.text() == f"{typed}%"
        self._note_choice()
        assert self.choice.kind == kind

    def choose_benchmark(self):
        name = self.random.choice([None, *INDICES])
        box = self.window.inputs.goal.benchmark
        box.activated.emit(box.findText(name or "None"))
        self._change(benchmark=name)

    def choose_risk(self):
        risk = self.random.choice(RISKS)
        self.window.inputs.goal.risk.activated.emit(list(MEASURES).index(risk))
        self._change_other("risk", risk)

    def set_other_limit(self):
        name = self.random.choice(sorted(OTHER_LIMITS))
        self.change_others(**{name: self.random.choice(OTHER_LIMITS[name])})

    def change_others(self, **values):
        for name, value in values.items():
            self.document.edit_mandate(**{name: value})
            self._change_other(name, value)

    def set_own_return(self):
        name, value = self.random.choice(NAMES), self.random.randint(2, 25)

        def type_it(dialog):
            wait_until(lambda: not dialog.worker.busy)
            edit_cell(dialog.preview.assets, name, "Your own return\nper year", str(value))
            dialog.accept()

        self.answers.expect(type_it)
        self.window.menus.actions["Estimates"].trigger()
        self._change(own_returns={**self.rules.own_returns, name: value / 100})

    def stop(self):
        self.type_limit()
        QTest.qWait(self.random.choice([0, 1, 4, 10]))
        self.window.solving.stop()

    def undo(self):
        self.window.menus.actions["Undo"].trigger()
        if self.past:
            self.rules, choice = self.past.pop()
            self.choice = choice or self.choice

    def select(self):
        self.document.select([self.random.choice([0, *self.document.result.frontier.portfolios])])
        if not self.document.selection:  # a stopped run may lack the first point
            self.document.select(list(self.document.result.frontier.portfolios)[:1])
        self.choice = self.document.choice
        assert self.document.result.nearest(self.choice) == self.document.selection[-1]

    def keep(self):
        self.kept.append(f"Kept {len(self.kept)}")
        self.answers.expect(lambda box: (box.field.setText(self.kept[-1]), press_enter(box)))
        self.window.selected.keep.click()

    def save(self):
        self.choose_file(self.folder / "work.portsel")
        self.window.menus.actions["Save project"].trigger()
        assert not self.window.isWindowModified()

    def reopen(self):
        self.save()
        shown = self.document.selected_portfolio
        self.window.opening.open_sample()
        self.window.open_paths([self.folder / "work.portsel"])
        assert self.document.selected_portfolio == shown
        self.past = []

    def open_newer_prices(self):
        self.answers.expect(press_enter)
        self.window.open_paths([self._prices()])
        self.past = []

    def look_at_tab(self):
        self.window.show_page(self.random.choice(self.window.centre.titles))

    def field(self, rule):
        return self.window.inputs.constraints.sliders[rule].field

    def _change(self, **parts):
        if (rules := replace(self.rules, **parts)) != self.rules:
            self.past.append((self.rules, None))
            self.rules = rules

    def _note_choice(self):
        if self.document.choice != self.choice:
            self.past.append((self.rules, self.choice))
            self.choice = self.document.choice

    def _change_other(self, name, value):
        if value != self.rules.others.get(name, getattr(Mandate(), name)):
            self._change(others={**self.rules.others, name: value})

    def _prices(self):
        self.weeks += 5
        return write_prices(
            self.folder / f"{self.weeks}.csv", NAMES + INDICES, self.weeks, self.seed
        )

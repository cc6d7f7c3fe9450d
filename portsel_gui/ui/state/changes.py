"""The kinds of change that the document tells its listeners of."""

from enum import Flag, auto


class Change(Flag):
    MARKET = auto()
    MANDATE = auto()
    SETTINGS = auto()
    UNITS = auto()  # the risk-free rate or the data's frequency
    PROGRESS = auto()  # a snapshot of a run under way, or tighter bounds; the live views listen
    RESULT = auto()  # a run ended, or the result was replaced or cleared
    SELECTION = auto()
    KEPT = auto()
    TRADES = auto()
    STATE = auto()  # `updating` or `problem`
    CHOICE = auto()
    BACKTESTS = auto()  # or their schedule
    REALISED = auto()
    INPUTS = MARKET | MANDATE | SETTINGS

"""Where the window has each setting that a message may name."""

from portsel_gui.model.hints import with_brackets_as, with_hints_as, yearly_only

# A setting that is not listed is either beside the message already, or not in the window.
CONTROLS = {
    "min_weight": "Constraints › Smallest position",
    "assets": "Limits › Rules per asset",
    "groups": "Limits › Group limits",
    "scores": "Limits › Score limits",
    "missing_scores": "Limits › Score limits",
    "concentration": "Constraints › UCITS 5/10/40 rule",
    "min_cash": "Constraints › Least cash",
    "max_cash": "Constraints › Most cash",
    "max_trades": "Constraints › Most trades",
    "min_trade": "Constraints › Smallest trade",
    "horizon": "Constraints › Cost horizon",
    "unknown_holdings": "Constraints › Holdings",
    "pick": "Goal › Portfolio",
    "target_risk": "Goal › Portfolio",
    "risk": "Goal › Risk",
    "benchmark": "Goal › Benchmark",
    "confidence": "Goal › Confidence",
    "risk_free": "Goal › Risk-free",
    "price_factor": "Trades › Price factor",
    "solver": "Solver › Method",
    "mean": "Instance › Returns",
    "views": "Instance › Returns",
    "factors": "Estimates › Factors",
    "covariance": "Estimates › Risk",
    "frequency": "Estimates › Frequency",
    "resample": "Estimates › Period",
    "gaps": "Estimates › Short histories",
}


def with_controls(text: str) -> str:
    """Shows the settings that a message names as the controls that hold them."""

    def places(settings: list[str]) -> str:
        known = dict.fromkeys(CONTROLS[name] for name in settings if name in CONTROLS)
        return f" ({', '.join(known)})" if known else ""

    return with_hints_as(
        with_brackets_as(yearly_only(text), places), lambda setting, value: value or setting
    )

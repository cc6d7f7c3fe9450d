import math

import pytest

from portsel_gui.model.errors import InputError
from portsel_gui.model.paper_settings import (
    PRESETS,
    PaperSettings,
    RunnerSpec,
    parse_ring,
    ring_text,
    solver_label,
)


def test_a_ring_is_read_in_any_case_and_spacing():
    assert parse_ring(" TS:TID:0,4 + sa : idR : 5% ") == (
        RunnerSpec("ts", "tid", 0.4),
        RunnerSpec("sa", "idr", 0.05),
    )


def test_presets_are_written_as_they_are_read():
    assert [ring_text(parse_ring(solver)) for solver in PRESETS] == list(PRESETS)
    assert solver_label("sd:idr:0.25+hc:tid:0.1") == "SD idR 0.25 + HC TID 0.1"


@pytest.mark.parametrize(
    ("solver", "said"),
    [
        ("ts:tid", "not a solver"),
        ("ts:tid:0.3+", "not a solver"),
        ("auto+ts:tid:0.3", "not a solver"),
        ("ga:tid:0.3", "no technique called 'ga'"),
        ("ts:swap:0.3", "no neighbourhood called 'swap'"),
        ("ts:tid:1", "between 0 and 1"),
        ("ts:tid:nan", "between 0 and 1"),
    ],
)
def test_a_bad_ring_says_what_is_wrong(solver, said):
    with pytest.raises(InputError, match=said):
        parse_ring(solver)


@pytest.mark.parametrize(
    "bad",
    [{"trials": 0}, {"trials": 1.5}, {"cooling": 1}, {"min_tenure": 26}, {"aspiration": math.nan}],
)
def test_a_bad_parameter_is_refused(bad):
    with pytest.raises(InputError):
        PaperSettings(**bad)

import re

import pytest

import emtsim
from tests import build


def _recovering(duration_s):
    changes = {"fault.F1.end_s": 0.1, "simulation.duration_s": duration_s, "simulation.step_us": 50}
    return build.shipped("earth_fault_compensated", changes)


@pytest.mark.parametrize("duration_s", [0.2, 0.5, 1.0])
def test_the_advised_length_settles_the_run_and_is_not_far_too_long(duration_s):
    with pytest.warns(UserWarning, match="not settled"):
        (warning,) = emtsim.simulate(_recovering(duration_s)).phasors().warnings
    advised_s = float(re.search(r"run to about ([\d.]+) s", warning)[1])
    longer = emtsim.simulate(_recovering(advised_s))
    assert longer.phasors().warnings == []
    assert longer.phasors(at_s=0.7 * advised_s).warnings != []


def test_a_cycle_that_holds_an_event_is_flagged_and_one_that_ends_on_it_is_not():
    result = emtsim.simulate(build.shipped("two_lines"))
    assert "fault.F1 started at 0.04 s" in result.phasors(at_s=0.05).warnings[0]
    assert result.phasors(at_s=0.04).warnings == []
    assert result.phasors(at_s=0.04).unbalance_percent("P2") < 1e-8


def test_both_engines_take_an_event_at_exactly_the_asked_time_as_still_to_come():
    case = build.shipped("two_lines")
    at_event, later = (emtsim.solve_phasors(case, at_s=at_s) for at_s in (0.14, 0.141))
    assert abs(at_event["F2.ib"]) == 0 < abs(later["F2.ib"])
    assert any("fault.F2: its switching at exactly 0.14 s" in note for note in at_event.notes)

from dataclasses import replace

from dispatch.domain.railway.plan import Plan
from radio.bench.day import simulate_day
from radio.domain.air import USUAL
from radio.domain.calls import State
from radio.domain.plant import AS_BUILT, Rules
from tests.radio.line import original, timetable


def test_on_a_simulated_day_retries_and_tracking_do_better_than_the_original():
    plan = Plan.of_day(replace(timetable(), trains=timetable().trains[:4], turns=()))
    ours, theirs = (
        simulate_day(plan, original(), rules, replace(USUAL, fades=0.2), 1) for rules in (Rules(), AS_BUILT)
    )
    assert ours.connect_share() > theirs.connect_share() > 0.5
    assert sorted(ours.times(True))[len(ours.times(True)) // 2] < 1.6 < max(theirs.times(True))
    assert {each.call.state for each in (*ours.outcomes, *theirs.outcomes)} == {State.ENDED}

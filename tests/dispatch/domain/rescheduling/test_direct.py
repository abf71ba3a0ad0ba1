import json
from contextlib import suppress

import pytest
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.railway import changes as c
from dispatch.domain.railway.editor import At, call_at
from dispatch.domain.rescheduling import stock
from dispatch.domain.rescheduling.checking import with_what_they_need
from dispatch.domain.rescheduling.direct import ExtraTrain, GoAhead, Together, arrange, change_stop
from dispatch.domain.rescheduling.explaining import Place, places_for
from tests.disrupted import Day, key, words
from tests.railways import at, few_or_many, run_of


def carry_out(day, *changes):
    request = changes[0] if isinstance(changes[0], GoAhead | ExtraTrain) else Together(changes)
    outlook = arrange(day.outlook(), request)
    assert [c.from_json(json.loads(json.dumps(c.to_json(each)))) for each in outlook.changes] == list(outlook.changes)
    day.approve(outlook)
    return outlook


def test_a_retimed_train_leaves_at_its_new_time_as_the_preview_said():
    day = Day()
    outlook = carry_out(day, c.Retime(key("Slow 205"), At("Beck"), at("09:36")))
    assert day.finish().left("Slow 205", "Beck") == at("09:36")
    assert outlook.figures.worst == pytest.approx(day.arrived("Slow 205", "Combe") - at("09:38:15"), abs=5)


def test_a_train_uses_its_new_track():
    day = Day()
    carry_out(day, c.ChangeTrack(key("Slow 205"), At("Combe"), "2"))
    assert ("Combe", "2") in {r.element[:2] for r in day.finish().reports if r.train == "Slow 205" and r.element}


def test_a_train_goes_ahead_of_a_held_one_and_is_given_the_track_that_it_needs():
    day = Day(held=("Slow 103", "Combe", "10:00"))
    before = day.outlook().figures.total
    outlook = carry_out(day, GoAhead(key("Slow 205"), At("Combe"), key("Slow 103")))
    assert "Slow 205 goes before Slow 103 from Combe to Dale" in words(outlook.changes)
    assert outlook.figures.total < before
    assert day.finish().left("Slow 205", "Combe") < day.left("Slow 103", "Combe")


def test_a_crossing_is_moved_on_the_single_line():
    day = Day("08:58", held=("Fast 4", "Ford", "09:50"))
    carry_out(day, GoAhead(key("Fast 3"), At("Dale"), key("Fast 4"), "Ford"))
    assert day.finish().arrived("Fast 3", "Ford") < at("09:40") < day.left("Fast 4", "Ford")


def test_a_turnaround_time_holds_the_next_train_back():
    day = Day()
    arriving = stock.set_of(day.plan, run_of(day.plan, "Slow 207"))[0]
    carry_out(day, c.SetTurnaround(key("Slow 207"), At("Alder"), 3600))
    assert day.finish().left("Slow 207", "Alder") == day.arrived(arriving.partition("/")[2], "Alder") + 3600


def test_swapping_stock_gives_each_train_the_others_set():
    day = Day()
    first, second = (run_of(day.plan, name) for name in ("Slow 209", "Slow 211"))
    sets = [stock.set_of(day.plan, run)[0] for run in (first, second)]
    carry_out(day, *stock.swap_stock(day.plan, first, sets[1]))
    assert [day.plan.links[each].leaving for each in sets] == [second.key, first.key]
    assert day.finish().left("Slow 209", "Alder") > day.arrived(sets[1].partition("/")[2], "Alder")


def test_a_train_is_turned_short_and_its_return_starts_there():
    day = Day()
    back = day.plan.links[key("Slow 205")].leaving
    carry_out(day, *stock.turn_short(day.plan, run_of(day.plan, "Slow 205"), 2))
    day.finish()
    assert [call.station for call in day.plan.by_key[back].train.calls] == ["Combe", "Beck", "Alder"]
    assert run_of(day.plan, "Slow 205").train.calls[-1].station == "Combe"


def test_a_train_whose_set_is_already_at_the_platform_is_cancelled():
    day = Day("09:19:50")
    assert key("Slow 205") in day.rehearsal.situation().places
    carry_out(day, *stock.cancel_round_trip(day.plan, run_of(day.plan, "Slow 205")))
    assert not any(report.train == "Slow 205" and report.station for report in day.finish().reports)


def test_an_extra_stop_is_made_and_costs_time():
    day = Day()
    carry_out(
        day,
        c.ChangeClass(key("Fast 3"), At("Alder"), "Slow"),
        *change_stop(day.plan, run_of(day.plan, "Fast 3"), 1, True),
    )
    assert day.finish().left("Fast 3", "Beck") - day.arrived("Fast 3", "Beck") == 45
    assert run_of(day.plan, "Fast 3").train.kind == "Slow"


def test_an_extra_train_gets_a_path_that_delays_nobody_even_in_a_disruption():
    day = Day(held=("Slow 103", "Beck", "09:30"))
    before = day.outlook().figures.total
    outlook = carry_out(day, ExtraTrain("Relief", key("Fast 3"), At("Alder"), At("Ford"), at("09:25")))
    assert outlook.figures.total == before
    assert day.finish().arrived("Relief", "Ford") == pytest.approx(outlook.changes[0].calls[-1].arrival, abs=90)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (Together((c.Retime(key("Slow 103"), At("Alder"), at("09:30")),)), "Slow 103 has already left Alder"),
        (Together((c.ChangeTrack(key("Slow 205"), At("Combe"), "9"),)), "Combe has no track “9”"),
        (Together((c.ChangeTrack(key("Slow 205"), At("Combe"), "3"),)), "cannot use track 3 at Combe"),
        (Together((c.Cancel(key("Slow 103"), At("Alder"), At("Ford")),)), "Slow 103 has already left Alder"),
        (Together((c.Cancel(key("Slow 205"), At("Alder"), At("Dale")),)), "there would be no set for Slow 2"),
        (Together((c.Cancel(key("Slow 105"), At("Beck"), At("Dale")),)), "includes its start or its end"),
        (Together((c.Relink(key("Slow 205"), At("Alder"), key("Slow 103")),)), "the set of Slow 103 is not at Alder"),
        (GoAhead(key("Fast 3"), At("Alder"), key("Slow 103")), "Fast 3 is not behind|Slow 103 has already"),
        (GoAhead(key("Fast 3"), At("Beck"), key("Slow 103")), "deadlock: .*needs the track of .* at Beck"),
        (ExtraTrain("Fast 5", key("Fast 3"), At("Alder"), At("Ford"), at("09:25")), "there is already a train Fast 5"),
        (ExtraTrain("X", key("Fast 3"), At("Alder"), At("Ford"), at("09:00")), "that time has passed"),
    ],
)
def test_a_refusal_names_its_cause(request_, message):
    with pytest.raises(InputError, match=message):
        arrange(Day().outlook(), request_)


def test_half_of_a_swap_brings_the_other_half():
    day = Day()
    other = stock.set_of(day.plan, run_of(day.plan, "Slow 211"))[0]
    swap = arrange(
        day.outlook(), Together(tuple(stock.swap_stock(day.plan, run_of(day.plan, "Slow 209"), other)))
    ).changes
    changes = [c.Retime(key("Fast 5"), At("Dale"), at("10:40")), *swap]
    assert with_what_they_need(day.outlook().base, {0}, changes) == {0}
    assert with_what_they_need(day.outlook().base, {1}, changes) - {1} >= {2}
    assert 0 not in with_what_they_need(day.outlook().base, {1}, changes)


def test_orders_go_to_the_places_that_act_and_information_to_those_further_on():
    plan = Day().plan
    assert places_for(c.Retime(key("Fast 3"), At("Alder"), 0), plan) == (
        [Place("Alder")],
        [Place("Dale"), Place("Ford")],
    )
    assert places_for(c.ChangeTrack(key("Fast 3"), At("Combe"), "2"), plan) == ([Place("Combe")], [])
    assert places_for(c.Cancel(key("Fast 3"), At("Dale"), At("Ford")), plan) == (
        [Place("Dale"), Place("Ford"), Place("Dale", True), Place("Ford", True)],
        [Place("Eyot")],
    )


def any_request(draw, plan, now, number):
    near = [run for run in plan.runs if plan.times[2 * run.first] < now + 2400 and plan.times[2 * run.last] > now - 900]
    run, other = draw(st.sampled_from(near)), draw(st.sampled_from(near))
    index, final = draw(st.integers(0, run.last - run.first)), run.last - run.first
    place, start, end = (call_at(run.train.calls, n) for n in (index, 0, final))
    ahead = [
        each for each in near if index < final and plan.lanes[run.first + index] in map(plan.lanes.get, each.visits)
    ]
    arriving = [each.key for each in near if each.train.calls[-1].station == start.station]
    makers = [
        lambda: GoAhead(run.key, place, draw(st.sampled_from(ahead or [other])).key),
        lambda: GoAhead(run.key, place, draw(st.sampled_from(ahead or [other])).key),
        lambda: ExtraTrain(f"Extra {number}", run.key, start, end, now + draw(st.integers(0, 900))),
        lambda: [c.Retime(run.key, place, plan.times[2 * (run.first + index) + 1] + draw(st.integers(-200, 900)))],
        lambda: [c.ChangeTrack(run.key, place, draw(st.sampled_from("1234")))],
        lambda: [c.SetTurnaround(run.key, start, draw(st.integers(0, 3000)))],
        lambda: change_stop(plan, run, index, not run.train.calls[index].stop),
        lambda: stock.swap_stock(plan, run, draw(st.sampled_from([*arriving, None]))),
        lambda: stock.cancel_round_trip(plan, run),
        lambda: stock.turn_short(plan, run, index) if run.key in plan.links else [c.Cancel(run.key, place, end)],
        lambda: [c.Cancel(run.key, start, place), c.Relink(run.key, place, None)],
    ]
    made = draw(st.sampled_from(makers))()
    return Together(tuple(made)) if isinstance(made, list) else made


@few_or_many(20, 60, st.randoms(use_true_random=False), st.data())
def test_whatever_is_accepted_at_whatever_moment_the_line_runs_it_safely_to_the_end(random, data):
    day = Day("09:00", held=("Slow 103", "Beck", "09:35"), seed=random.randrange(9))
    for number in range(14):
        day.run_until(day.rehearsal.operation.time + random.randrange(1, 500))
        with suppress(InputError):
            day.approve(arrange(day.outlook(), any_request(data.draw, day.plan, day.rehearsal.operation.time, number)))
    assert day.finish().rehearsal.operation.finished

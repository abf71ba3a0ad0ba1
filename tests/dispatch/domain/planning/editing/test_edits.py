from dataclasses import replace
from datetime import date

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.planning.calendars import Calendar, Calendars, Days
from dispatch.domain.planning.editing import edits, trains
from dispatch.domain.planning.editing.checking import findings
from dispatch.domain.planning.editing.days import coming_kinds, kind_in_words, kinds_for, supposed_kinds
from dispatch.domain.planning.editing.patches import difference, patched
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.rules import Rule, conflicts
from dispatch.domain.railway.timetable import Window
from tests.railways import DAY, FOLLOWERS, at, brook, timetable_of

DAYS = supposed_kinds(())
LINE = timetable_of(**FOLLOWERS)
SLOW = LINE.by_name["slow"]


def times(train):
    return " ".join(short_time(time) for call in train.calls for time in (call.arrival, call.departure))


def rows(train, index, **changed):
    plain = [trains.Row(None, None, call.stop, call.track) for call in train.calls]
    return [replace(row, **changed) if n == index else row for n, row in enumerate(plain)]


def test_a_dragged_departure_takes_the_rest_along_and_keeps_the_least_dwell():
    assert times(trains.leaving_at(SLOW, 1, at("10:15"))) == "10:00 10:00 10:10 10:15 10:25 10:25"
    assert times(trains.leaving_at(SLOW, 1, at("09:00"))) == "10:00 10:00 10:10 10:10:30 10:20:30 10:20:30"
    assert times(trains.leaving_at(SLOW, 0, at("09:00"))) == "09:00 09:00 09:10 09:12 09:22 09:22"
    with pytest.raises(InputError, match="before 00:00"):
        trains.shifted(SLOW, -at("10:01"))


def test_later_times_follow_a_typed_one_only_if_asked():
    typed = rows(SLOW, 1, arrival=at("10:11"))
    assert times(trains.retabled(LINE, SLOW, typed, follow=True)) == "10:00 10:00 10:11 10:13 10:23 10:23"
    assert times(trains.retabled(LINE, SLOW, typed, follow=False)) == "10:00 10:00 10:11 10:12 10:22 10:22"
    assert trains.retabled(LINE, SLOW, rows(SLOW, 1), follow=True) == SLOW
    with pytest.raises(InputError, match="goes back in time at B"):
        trains.retabled(LINE, SLOW, rows(SLOW, 1, arrival=at("10:13")), follow=False)


def test_a_new_stop_takes_time_and_dropping_it_gives_the_time_back():
    timetable = brook().timetable
    fast = timetable.by_name["Fast 1"]
    stopping = trains.retabled(timetable, fast, rows(fast, 1, stop=True), follow=True)
    beck = stopping.calls[1]
    assert beck.departure - beck.arrival >= beck.min_dwell > 0
    assert beck.arrival - fast.calls[1].arrival == beck.min_run - fast.calls[1].min_run > 0
    assert trains.retabled(timetable, stopping, rows(stopping, 1, stop=False), follow=True) == fast


def test_a_turnaround_follows_a_new_number_is_a_conflict_when_short_and_goes_when_impossible():
    renamed = edits.with_changed(LINE, DAYS, "slow", replace(SLOW, name="7"))
    assert edits.next_trains(renamed) == {"7": "back"}
    assert patched(LINE, [difference(LINE, renamed)]).turns == renamed.turns
    assert Rule.TURN in {c.rule for c in conflicts(edits.with_changed(LINE, DAYS, "slow", trains.shifted(SLOW, 300)))}
    assert edits.with_changed(LINE, DAYS, "slow", trains.shifted(SLOW, 600)).turns == ()
    assert edits.with_changed(LINE, DAYS, "slow", trains.shortened(LINE, SLOW, 0, 1)).turns == ()
    with pytest.raises(InputError, match="already a train fast"):
        edits.with_changed(LINE, DAYS, "slow", replace(SLOW, name="fast"))


def test_a_train_is_formed_by_one_set():
    assert edits.next_trains(edits.with_next_train(LINE, "fast", "back")) == {"fast": "back"}
    with pytest.raises(InputError, match="does not leave from where"):
        edits.with_next_train(LINE, "slow", "fast")


@pytest.mark.parametrize(
    ("name", "numbers"), [("099M", ["101M", "105M"]), ("普通 7", ["普通 9", "普通 11"]), ("Owl", ["Owl 1", "Owl 3"])]
)
def test_numbers_count_on_past_those_that_are_taken(name, numbers):
    following = edits.numbers_after(name, {"103M"})
    assert [next(following), next(following)] == numbers


def test_a_copy_takes_another_track_if_its_own_is_in_use():
    timetable = brook().timetable
    model = timetable.by_name["Slow 201"]
    beside, later = edits.with_trains(
        timetable,
        DAYS,
        [*edits.copies(timetable, model, 15, 1, 100), *edits.copies(timetable, model, at("12:00"), 1, 200)],
    ).trains[-2:]
    assert beside.calls[2].track != model.calls[2].track == later.calls[2].track


def test_a_conflict_is_the_same_one_after_renumbering_but_not_after_moving():
    close = edits.with_changed(LINE, DAYS, "slow", trains.shifted(SLOW, 120))
    marks = {finding.mark for finding in findings(close)}
    renamed = edits.with_changed(close, DAYS, "slow", replace(close.by_name["slow"], name="7"))
    assert marks == {finding.mark for finding in findings(renamed)} != set()
    closer = edits.with_changed(LINE, DAYS, "slow", trains.shifted(SLOW, 150))
    assert not marks & {finding.mark for finding in findings(closer)}


def test_running_into_a_maintenance_window_is_a_conflict():
    (found,) = findings(replace(LINE, windows=(Window("A", "B", at("09:00"), at("10:05")),)))
    assert found.words == "slow leaves A for a section that is closed for maintenance (10:00)"


def test_only_the_combinations_of_calendars_that_occur_are_kinds_of_day():
    def season(first, last, only=""):
        return Calendar(Days([(first, last, frozenset(range(7)))]), only)

    own = {
        "summer": season(date(2026, 7, 1), date(2026, 8, 31), "holiday"),
        "ski": season(date(2029, 1, 1), date(2029, 2, 1)),
    }
    timetable = replace(
        LINE, trains=tuple(replace(SLOW, calendar=name) for name in ("weekday", "summer", "ski", "lost"))
    )
    kinds = kinds_for(timetable, coming_kinds(Calendars(own), DAY))
    assert list(map(kind_in_words, kinds)) == ["other days", "lost", "ski", "ski + weekday", "summer", "weekday"]


@pytest.mark.parametrize(
    ("window", "trains"),
    [
        (Window("A", "B", at("23:00"), at("34:05")), ["slow"]),
        (Window("A", "B", at("09:00"), at("10:05"), speed=10), ["slow"]),
        (Window("A", "B", at("09:00"), at("10:05"), speed=200), []),
    ],
)
def test_a_window_counts_from_the_night_before_and_a_speed_limit_only_if_it_costs_time(window, trains):
    assert [found.train for found in findings(replace(LINE, windows=(window,)))] == trains

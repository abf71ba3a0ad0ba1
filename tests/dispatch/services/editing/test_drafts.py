from datetime import timedelta

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.stored import from_document
from dispatch.domain.planning.calendars import trains_of
from dispatch.domain.planning.editing.edits import fingerprint, next_trains, without
from dispatch.domain.planning.editing.finding import Request, find_paths
from dispatch.domain.planning.editing.trains import Row
from dispatch.domain.railway.corrections import with_margins
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.plan import Plan
from dispatch.domain.simulator.operation import arrival_delays, simulate_day
from dispatch.models.editing import DraftStep, PatternBuild, TimetableDraft
from dispatch.services.days import plan_days
from dispatch.services.editing import drafts, patterns, trains
from dispatch.services.editing.versions import set_days, set_withdrawn, standings
from dispatch.services.railways import delete_railway, load_timetable
from tests.dispatch.services.editing.rows import SERVICE, fill
from tests.railways import DAY, at, brook

TOMORROW = DAY + timedelta(1)


@pytest.fixture
def draft(live):
    return drafts.open_draft(live, live.timetables.get(), "Spring", False, None)


def timetable(draft):
    return drafts.snapshot(draft).timetable


def chosen(draft, name):
    now = timetable(draft)
    return trains.Chosen(draft, None, name, fingerprint(now.by_name[name], next_trains(now).get(name, "")))


def publish(draft, **options):
    return drafts.publish(draft, drafts.snapshot(draft).revision, TOMORROW, "", None, **options)


def set_calendar(draft, name, calendar, stop_at=""):
    train = timetable(draft).by_name[name]
    rows = [Row(None, None, call.stop or call.station == stop_at, call.track) for call in train.calls]
    trains.retable(chosen(draft, name), name, train.kind, calendar, "", rows, True)


def test_what_is_published_runs_to_time_in_the_simulator_and_reads_as_a_source(live, draft):
    trains.copy(chosen(draft, "Fast 1"), at("09:00"), 1, 100)
    trains.copy(chosen(draft, "Fast 101"), 3600, 3, 2)
    trains.shorten(chosen(draft, "Fast 101"), 1, 4)
    trains.shorten(chosen(draft, "Fast 103"), 2, 3)
    trains.extend(chosen(draft, "Fast 103"), "Ford", at_start=False)
    trains.extend(chosen(draft, "Fast 103"), "Alder", at_start=True)
    trains.retime(chosen(draft, "Fast 105"), 3, at("19:40"))
    set_calendar(draft, "Fast 107", "holiday", stop_at="Combe")
    trains.delete(chosen(draft, "Slow 203"))
    trains.add(draft, None, Request("Ford", "Alder", at("23:45"), "Owl"), "")
    now = drafts.snapshot(draft)
    for offer in find_paths(now.timetable, now.coming, Request("Alder", "Ford", at("10:00"), "Fast"))[:1]:
        trains.take(draft, None, offer.train)
    patterns.save_service(draft, "", SERVICE)
    patterns.build_pattern(patterns.start_build(draft, None, anew=False).pk)

    published = from_document(publish(draft).document)
    assert len(published.trains) == len(brook().timetable.trains) + 9
    assert next_trains(published)["Extra 901"] == "Extra 902"
    delays = arrival_delays(published, simulate_day(Plan.of_day(published)))
    assert -2 <= min(delays) <= max(delays) <= 30
    assert complete(with_margins(published, published.margins)).trains == published.trains
    today, tomorrow = plan_days(live, [DAY, TOMORROW])
    assert today.timetable.trains == brook().timetable.trains
    assert tomorrow.timetable.trains == trains_of(published, {"weekday"}).trains
    assert not TimetableDraft.objects.exists()


def test_undo_and_redo_go_step_by_step_and_a_new_edit_ends_redo(draft):
    source = timetable(draft)
    trains.delete(chosen(draft, "Slow 201"))
    first = timetable(draft)
    trains.shift(chosen(draft, "Fast 1"), 60)
    drafts.undo(draft, 2)
    assert timetable(draft) == first
    with pytest.raises(InputError, match="changed meanwhile"):
        drafts.undo(draft, 2)
    drafts.undo(draft, 3)
    assert timetable(draft) == source
    drafts.undo(draft, 4, redo=True)
    assert timetable(draft) == first != source
    trains.shift(chosen(draft, "Fast 3"), 60)
    with pytest.raises(InputError, match="nothing to redo"):
        drafts.undo(draft, 6, redo=True)


def test_two_planners_can_edit_different_trains_but_not_overwrite_each_other(draft):
    mine, theirs, other = chosen(draft, "Fast 1"), chosen(draft, "Fast 1"), chosen(draft, "Fast 3")
    trains.shift(mine, 60)
    trains.shift(other, 60)
    with pytest.raises(InputError, match="Fast 1 has been changed meanwhile"):
        trains.shift(theirs, 120)
    with pytest.raises(InputError, match="changed meanwhile"):
        drafts.publish(draft, 1, None, "", None, anyway=True)


def test_an_edit_that_loses_a_race_is_made_again_on_the_winners_draft(draft):
    def change(now):
        if now.revision == 0:
            trains.delete(chosen(draft, "Fast 3"))
        return without(now.timetable, ["Fast 1", *["Fast 5"] * now.revision]), "Deleted"

    drafts.edit(draft, None, change)
    assert not {"Fast 1", "Fast 3", "Fast 5"} & timetable(draft).by_name.keys()


def test_new_conflicts_stop_publishing_and_become_the_next_drafts_old_ones(live, draft):
    trains.copy(chosen(draft, "Slow 201"), 60, 1, 100)
    new, old = drafts.snapshot(draft).conflicts()
    assert (bool(new), old) == (True, [])
    with pytest.raises(InputError, match="new conflicts"):
        publish(draft)
    second = drafts.open_draft(live, publish(draft, anyway=True), "Summer", False, None)
    assert drafts.snapshot(second).conflicts() == ([], new)


def test_trains_conflict_only_if_they_can_run_on_one_day(draft):
    trains.copy(chosen(draft, "Slow 201"), 0, 1, 100)
    set_calendar(draft, "Slow 301", "holiday")
    assert drafts.snapshot(draft).conflicts()[0]
    assert drafts.snapshot(draft).conflicts(frozenset())[0] == []
    set_calendar(draft, "Slow 201", "weekday")
    assert drafts.snapshot(draft).conflicts()[0] == []


def test_a_build_can_be_cancelled_and_can_replace_the_last(live):
    draft = drafts.open_draft(live, live.timetables.get(), "Anew", True, None)
    with pytest.raises(InputError, match="no trains"):
        publish(draft)
    patterns.save_service(draft, "", SERVICE)
    build = patterns.start_build(draft, None, anew=True)
    with pytest.raises(InputError, match="being built already"):
        patterns.start_build(draft, None, anew=True)
    patterns.cancel_build(draft)
    patterns.build_pattern(build.pk)
    assert timetable(draft).trains == ()
    for anew, count in ((True, 4), (True, 4), (False, 8)):
        build = patterns.start_build(draft, None, anew)
        patterns.build_pattern(build.pk)
        patterns.build_pattern(build.pk)
        assert len(timetable(draft).trains) == count
    assert timetable(draft).colours == {"Extra": "#d03030"}


def test_versions_say_when_they_run_and_a_day_that_has_begun_keeps_its_own(simulated):
    def said():
        return [each.words for each in standings(simulated)]

    load_timetable(simulated, brook(), "holidays", calendar="holiday")
    load_timetable(simulated, brook(), "later", starts=DAY.replace(year=2030))
    assert said() == ["runs later, from 2030-03-10", "in force, next on 2026-03-14", "runs now"]
    set_days(simulated, 3, DAY, "", None)
    assert said() == ["in force, next on 2026-03-11", "runs no longer", "runs today, then no longer"]
    set_withdrawn(simulated, 3, True, None)
    set_withdrawn(simulated, 2, True, None)
    assert said() == ["withdrawn", "withdrawn", "runs now"]
    with pytest.raises(InputError, match="only version"):
        set_withdrawn(simulated, 1, True, None)


def test_drafts_go_with_their_railway(live):
    fill(live, None)
    assert DraftStep.objects.count() == PatternBuild.objects.filter(state="done").count() == 1
    delete_railway(live, None)
    assert not TimetableDraft.objects.exists()

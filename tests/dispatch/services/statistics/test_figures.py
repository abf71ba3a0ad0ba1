from datetime import timedelta

import pytest

from comtrac.runtime.jobs import run_job
from dispatch.bench.statistics import disagreements
from dispatch.domain.planning.statistics.figures import By, Distance, Extent, Origin, Points, Split
from dispatch.domain.planning.statistics.totals import distance, incidents, punctuality
from dispatch.domain.railway.changes import Cancel, ChangeStop, to_json
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import ANY_DAY, run_key
from dispatch.models import Notice
from dispatch.services.changeover import change_over
from dispatch.services.decisions import lift_restriction, reverse_decision
from dispatch.services.railways import create_railway
from dispatch.services.statistics import figures
from dispatch.services.statistics.figures import bring_up_to_date, stale_days, stored_figures
from dispatch.services.watch import watch_railway
from tests.dispatch.services.statistics.acts import cancel, decide, retime
from tests.disrupted import key
from tests.railways import DAY, source_of
from tests.stored import close_section, report, run_to

NEXT = DAY + timedelta(days=1)


def counted(railway, day=DAY):
    bring_up_to_date(railway, [day])
    return stored_figures(railway, day, day)[0].figures


def close(railway, clock):
    clock("04:00", NEXT)
    railway.created = railway.local(railway.origin(DAY))
    change_over(railway)


def test_a_disrupted_day_agrees_with_a_separate_count_of_its_records(simulated):
    closed = close_section(simulated, "Dale", "Eyot", 30)
    decide(simulated, cancel("Slow 217", "Alder", "Dale"), reason="No driver")
    decide(simulated, cancel("Slow 109", "Dale", "Ford"), cancel("Slow 110", "Ford", "Dale"))
    decide(simulated, ChangeStop(key("Slow 207"), At("Beck"), False))
    decide(simulated, retime(simulated, "Slow 205", "Beck", "09:40"), reason="Connection")
    run_to(simulated, "10:00")
    assert disagreements(simulated, DAY, DAY) == 0
    run_to(simulated, "16:00")
    assert disagreements(simulated, DAY, DAY) == 0

    day = counted(simulated)
    assert {(each.train, each.extent, each.stops, each.reason) for each in day.cancellations} == {
        ("Slow 217", Extent.WHOLE, 4, "No driver"),
        ("Slow 109", Extent.PART, 2, ""),
        ("Slow 110", Extent.PART, 2, ""),
        ("Slow 207", Extent.STOPS, 1, ""),
    }
    planned = 24 * 47_000 + 24 * 30_000
    assert distance([day]) == Distance(planned, 64_000, 0, planned - 64_000)
    assert day.incidents[0].key == str(closed.pk)
    assert [each.reason for each in day.incidents if each.note["why"] == "retimed"] == ["Connection"]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [('"Beck":[', '"Bock":['), ('"distances":{"Fast"', '"distances":{"Fist"'), ('"whole"', '"stops"')],
)
def test_the_separate_count_finds_a_wrong_figure(simulated, right, wrong):
    decide(simulated, cancel("Slow 217", "Alder", "Dale"))
    assert disagreements(simulated, DAY, DAY) == 0
    simulated.figures.update(document=simulated.figures.get().document.replace(right, wrong))
    assert disagreements(simulated, DAY, DAY) > 0


def test_a_closed_day_follows_a_late_report_and_scores_its_forecast_once(live, clock):
    clock("08:01")
    report(live, ("1", "Slow 101", "Alder", "departure", "08:00"))
    watch_railway(live)
    clock("08:11")
    report(live, ("2", "Slow 101", "Beck", "arrival", "08:10"))
    watch_railway(live)
    assert live.forecast_samples.count() == 2
    close(live, clock)
    assert (live.forecast_samples.get().at, stale_days(live, [DAY])) == (None, [])
    assert sum(score.forecasts for score in counted(live).scores.values()) == 1

    report(live, ("3", "Slow 101", "Combe", "arrival", "08:30"))
    for _ in range(2):
        day = counted(live)
        assert punctuality([day], Points.STOPS, 5)[1:3] == (2, 1)
        assert sum(score.forecasts for score in day.scores.values()) == 3
        live.figures.all().delete()
    assert (day.coverage.reported, day.coverage.unreported, disagreements(live, DAY, DAY)) == (1, 47, 0)


def test_the_forecast_is_sampled_every_ten_minutes_and_not_while_the_feed_is_silent(live, clock):
    watch_railway(live)
    clock("08:00")
    report(live, ("1", "Slow 101", "Alder", "departure", "08:00"))
    for time in ("08:00", "08:09", "08:10", "08:11", "09:30"):
        clock(time)
        watch_railway(live)
    assert [f"{row.at:%H:%M}" for row in live.forecast_samples.order_by("pk")] == ["08:00", "08:10"]


def test_whatever_the_figures_were_made_from_makes_them_stale(simulated, user_with, monkeypatch):
    def stale():
        found = [each.date for each in stale_days(simulated, [DAY, NEXT])]
        bring_up_to_date(simulated, [DAY])
        return found == [DAY]

    assert (stale(), stale()) == (True, False)
    closed = close_section(simulated, "Dale", "Eyot", 30)
    assert stale()
    lift_restriction(closed, None)
    assert stale()
    decision = decide(simulated, cancel("Slow 217", "Alder", "Dale"))
    assert stale()
    reverse_decision(decision, user_with("dispatcher"))
    assert (stale(), counted(simulated).cancellations) == (True, [])
    run_to(simulated, "09:05:01")
    assert stale()
    monkeypatch.setattr(figures, "METHOD", figures.METHOD + 1)
    assert (stored_figures(simulated, DAY, DAY), stale(), stale()) == ([], True, False)


def test_finding_the_stale_days_of_a_year_takes_a_few_queries(live, django_assert_max_num_queries):
    with django_assert_max_num_queries(12):
        assert len(stale_days(live, figures.dates_from(DAY - timedelta(days=364), DAY))) == 365


def test_trains_cancelled_by_notice_are_told_apart(live, clock):
    cut = to_json(Cancel(run_key(ANY_DAY, "Slow 217"), At("Alder"), At("Dale")))
    live.notices.create(number=1, title="Works", first=DAY, last=DAY, data=[cut], state=Notice.State.ISSUED)
    decide(live, cancel("Slow 219", "Alder", "Dale"), reason="2: Strike", source="notice")
    decide(live, cancel("Slow 221", "Alder", "Dale"), reason="Fault")
    assert [(each.train, each.by_notice, each.reason) for each in counted(live).cancellations] == [
        ("Slow 217", True, "1: Works"),
        ("Slow 219", True, "2: Strike"),
        ("Slow 221", False, "Fault"),
    ]
    assert disagreements(live, DAY, DAY) == 0


def test_a_delay_that_crosses_midnight_is_traced_to_the_day_before(db):
    times = """
        train,station,track,arrival,departure
        first,A,1,,00:10
        first,B,1,00:20,
        last,A,2,,23:40
        last,B,2,23:50,23:51
        last,C,2,24:05,
    """
    source = source_of(times=times, stations="station,km\nA,0\nB,10\nC,20\n", turns="from_train,to_train\n")
    railway = create_railway("night", source, "night", DAY)
    run_to(railway, "23:30")
    closed = close_section(railway, "A", "B", 45)
    run_to(railway, "25:00")
    days = [counted(railway), counted(railway, NEXT)]
    assert set(days[0].arrivals[Points.ALL][By.HOUR]) == {"00", "23"}
    assert days[1].lost[Origin.CLOSURE] != Split()
    assert [(each.key, each.trains) for each in incidents(days)] == [(str(closed.pk), 2)]
    assert disagreements(railway, DAY, NEXT) == 0


def test_the_job_works_in_turns_and_can_be_stopped_between_them(live, monkeypatch):
    first = DAY - timedelta(days=5)
    monkeypatch.setattr(figures, "TURN", 0)

    def turn():
        run_job(figures.COUNT_DAYS.task, f"{live.pk} {first} {DAY}", figures.count_days)
        return live.figures.count()

    figures.start_counting(live, first, DAY)
    assert [turn(), turn()] == [1, 2]
    figures.stop_counting(live, first, DAY)
    assert turn() == 2
    figures.start_counting(live, first, DAY)
    assert [turn(), turn(), figures.is_counting(live, first, DAY)] == [3, 6, False]

from itertools import pairwise

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.railway.changes import AddTrain, Cancel, apply_changes
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import run_key
from dispatch.models.crews import Duty
from dispatch.services.crews.books import duties_of, touch
from dispatch.services.crews.closing import close_day
from dispatch.services.crews.rostering import plan_ahead
from dispatch.services.crews.watching import apply_cure, crew_concerns
from dispatch.services.readings import read_railway
from dispatch.services.watch import watch_railway
from tests.railways import DAY, run_of
from tests.stored import close_section, run_to


def concerns(railway, *changes, cures=True):
    situation = read_railway(railway).situation
    if changes:
        situation = situation.on(apply_changes(situation.plan, changes))
    return crew_concerns(railway, make_forecast(situation), cures)


def marks(found):
    return {(each.trouble, each.subject, each.run) for each in found}


def pieces_driven(railway):
    duties = duties_of(railway).filter(day__date=DAY)
    return sorted((leg.train, leg.first, leg.last) for d in duties for leg in d.to_domain().legs if leg.driven)


def test_a_railway_without_crews_has_no_concerns(simulated):
    close_section(simulated, "Alder", "Beck", 60)
    assert concerns(simulated) == []


def test_an_undisturbed_day_raises_nothing_and_is_worked_as_planned(crewed):
    for time in ("09:06", "12:00", "23:00"):
        run_to(crewed, time)
        assert concerns(crewed) == []
    close_day(crewed, DAY, crewed.now())
    for duty in duties_of(crewed).filter(day__date=DAY):
        assert duty.basis == "reported"
        assert abs(duty.actual_end - duty.end) < 60


@pytest.mark.parametrize(("way", "minutes"), [(("Alder", "Beck"), 60), (("Dale", "Combe"), 60), (("Dale", "Eyot"), 70)])
def test_each_swap_cures_its_concern_troubles_nobody_new_and_loses_no_train(crewed, way, minutes):
    close_section(crewed, *way, minutes)
    assert all(each.cure is None for each in concerns(crewed, cures=False))
    driven, made = pieces_driven(crewed), 0
    while curable := [each for each in concerns(crewed) if each.cure]:
        before, first = concerns(crewed), curable[0]
        apply_cure(crewed, first.cure, None)
        plan_ahead(crewed)
        after, made = concerns(crewed), made + 1
        assert not marks([first]) & marks(after)
        assert len(after) <= len(before)
        assert pieces_driven(crewed) == driven
        assert made < 30
    assert made


def test_a_swap_that_has_been_overtaken_is_refused(crewed):
    close_section(crewed, "Alder", "Beck", 60)
    cure = next(each.cure for each in concerns(crewed) if each.cure)
    apply_cure(crewed, cure, None)
    with pytest.raises(InputError, match="no longer cures"):
        apply_cure(crewed, cure, None)


def test_a_duty_that_will_overrun_is_a_concern(crewed):
    day = crewed.crew_days.get(date=DAY)
    longest = max(day.duties.all(), key=lambda duty: duty.length)
    touch(crewed, crewed.crew_days.filter(pk=day.pk), rules=day.rules | {"longest_duty": longest.length - 300})
    concern = next(each for each in concerns(crewed) if each.subject == longest.person.name)
    assert concern.trouble is Trouble.CREW_HOURS
    assert concern.amount == pytest.approx(300, abs=30)


def test_an_extra_train_has_no_crew_until_one_is_found(crewed):
    plan = read_railway(crewed).situation.plan
    model = run_of(plan, "Slow 209")
    ranks = tuple(plan.order[event] + 0.5 for event in model.events)
    extra = AddTrain(run_key(DAY, "Extra"), "Slow", model.train.calls, ranks, plan.times[2 * model.first + 1])
    concern = next(each for each in concerns(crewed, extra) if not each.subject)
    assert (concern.trouble, concern.run, concern.station) == (Trouble.CREW_CONNECTION, extra.run, "Alder")
    assert concern.cure["shares"][1]["gains"][0]["train"] == "Extra"


def test_a_crew_whose_train_is_cut_short_is_missed_at_the_far_end(crewed):
    legs, now = [], crewed.now() - crewed.origin(DAY)
    for duty in duties_of(crewed).filter(day__date=DAY).order_by("pk"):
        own = duty.to_domain().legs
        legs += [(duty, a, b) for a, b in pairwise(own) if a.driven and b.driven and a.leaves > now]
    duty, before, after = next(
        each
        for each in legs
        if (each[1].start, each[1].end) == ("Alder", "Dale")
        and each[1].train.startswith("Slow 2")
        and each[2].leaves - each[1].arrives < 1200
    )
    found = concerns(crewed, Cancel(run_key(DAY, before.train), At("Beck"), At("Dale")))
    assert (Trouble.CREW_CONNECTION, duty.person.name, run_key(DAY, after.train)) in marks(found)


def test_someone_spare_is_called_out_for_a_duty_that_has_nobody(crewed):
    duty = duties_of(crewed).filter(day__date=DAY).order_by("start")[0]
    Duty.objects.filter(pk=duty.pk).update(person=None)
    touch(crewed, crewed.crew_days.all(), rules=duty.day.rules | {"call_out": 0, "sign_on": 0})
    (concern,) = concerns(crewed)
    assert (concern.subject, concern.cure["means"]) == ("", "call_out")
    apply_cure(crewed, concern.cure, None)
    assert not marks([concern]) & marks(concerns(crewed))
    called = duties_of(crewed).get(day__date=DAY, person=concern.cure["shares"][1]["person"])
    assert called.start >= crewed.now() - crewed.origin(DAY)
    assert concern.run in [run_key(DAY, leg.train) for leg in called.to_domain().legs if leg.driven]


def test_a_dispatcher_reads_the_swap_in_the_alarm_and_makes_it(crewed, client, user_with):
    close_section(crewed, "Alder", "Beck", 60)
    watch_railway(crewed)
    alarm = crewed.alarms.get(key="crew_connection")
    cure = next(effect["cure"] for effect in alarm.effects if effect["cure"])
    client.force_login(user_with("dispatcher"))
    page = client.get("/railways/brook/inspect/alarm/", {"id": alarm.pk}).text
    taker = cure["shares"][1]
    assert f'id="swap-crews-{cure["id"]}"' in page
    assert taker["name"] in page
    address = f"/railways/brook/alarms/{alarm.pk}/swap-crews/"
    assert "no longer on offer" in client.post(address, {"cure": "0"}).text
    assert client.post(address, {"cure": cure["id"]}).status_code == 204
    train = {"id": run_key(DAY, taker["gains"][0]["train"])}
    assert taker["name"] in client.get("/railways/brook/inspect/train/", train).text

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.hazards import Danger
from dispatch.models import Proposal
from dispatch.models.hazards import Hazard
from dispatch.services.alarms import acknowledge_alarm, open_alarms, set_area
from dispatch.services.decisions import approve, lift_restriction
from dispatch.services.hazards import Reading, confirm_hazard, lift_hazard, preview_hazard, reject_hazard, report_hazard
from dispatch.services.proposals import work_on_draft
from dispatch.services.watch import watch_railway
from dispatch.services.wording import effect_in_words
from tests.stored import run_to

URL = "/api/v1/railways/live/field-alarms"


@pytest.fixture
def user(user_with):
    return user_with("dispatcher")


def tell(railway, level=None, clear=False, danger=Danger.WIND, place=("Combe", "Eyot")):
    hazard = report_hazard(railway, Reading(danger, *place, level=level, clear=clear), Hazard.Source.TELEPHONE)[0]
    watch_railway(railway)
    return hazard


def said(railway):
    watch_railway(railway)
    alarms = railway.alarms.filter(key__startswith="hazard", gone_since=None)
    return [(effect_in_words(alarm.effects[0]), bool(alarm.acknowledged)) for alarm in alarms]


def in_force(railway):
    now = railway.local(railway.now())
    rows = railway.restrictions.filter(start__lte=now, end__gt=now)
    return sorted(rows.values_list("station", "towards", "speed"))


def over_the_stretch(speed):
    return [("Combe", "Dale", speed), ("Dale", "Combe", speed), ("Dale", "Eyot", speed)]


def test_wind_raises_one_alarm_and_imposes_nothing_until_it_is_confirmed(simulated, user):
    tell(simulated, 19.9)
    assert said(simulated) == []
    hazard = tell(simulated, 25)
    assert said(simulated) == [("Wind 25 m/s from Combe to Eyot calls for a 30 km/h limit", False)]
    assert in_force(simulated) == []
    confirm_hazard(hazard, 30, user)
    watch_railway(simulated)
    assert in_force(simulated) == over_the_stretch(30)
    assert simulated.messages.filter(is_order=True, station="Combe").exists()
    alarm = simulated.alarms.get(gone_since=None)
    assert len(alarm.effects) > 3
    with pytest.raises(InputError, match="confirmed already"):
        confirm_hazard(hazard, 30, user)


def test_a_worse_reading_asks_again_and_an_answer_to_the_old_one_is_refused(simulated, user):
    hazard = tell(simulated, 21)
    confirm_hazard(hazard, 70, user)
    tell(simulated, 23)
    assert said(simulated) == [("Wind 23 m/s from Combe to Eyot: a 70 km/h limit is in force", True)]
    tell(simulated, 26)
    acknowledge_alarm(simulated.alarms.get(key=hazard.alarm_key), user)
    tell(simulated, 31)
    assert said(simulated) == [("Wind 31 m/s from Combe to Eyot calls for a closure", False)]
    with pytest.raises(InputError, match="a newer reading has come"):
        confirm_hazard(hazard, 30, user)
    confirm_hazard(hazard, 0, user)
    assert in_force(simulated) == over_the_stretch(0)
    tell(simulated, 22)
    assert "now calls for a 70 km/h limit; a closure is in force" in said(simulated)[0][0]
    confirm_hazard(hazard, 70, user)
    assert in_force(simulated) == over_the_stretch(70)


def test_a_rejection_needs_a_reason_and_holds_until_the_reading_is_worse(simulated, user):
    hazard = tell(simulated, 50, danger=Danger.EARTHQUAKE)
    with pytest.raises(InputError, match="say why"):
        reject_hazard(hazard, 70, user, " ")
    reject_hazard(hazard, 70, user, "Sensor under test")
    tell(simulated, 60, danger=Danger.EARTHQUAKE)
    assert said(simulated) == []
    tell(simulated, 130, danger=Danger.EARTHQUAKE)
    assert said(simulated) == [("Earthquake 130 gal from Combe to Eyot calls for a closure", False)]


def test_restrictions_last_until_they_are_lifted_whatever_their_estimate_or_the_all_clear(simulated, user):
    hazard = tell(simulated, 35)
    confirm_hazard(hazard, 0, user)
    run_to(simulated, "10:20")
    assert in_force(simulated) == over_the_stretch(0)
    entered = simulated.reports.filter(station="Combe", event="departure", train="Slow 103")
    assert not entered.exists()
    assert hazard.events.filter(what="renewed").count() == 2
    with pytest.raises(InputError, match="still calls for a closure"):
        lift_hazard(hazard, user)
    acknowledge_alarm(simulated.alarms.get(key=hazard.alarm_key), user)
    tell(simulated, clear=True)
    assert said(simulated) == [("Wind from Combe to Eyot: all clear, but a closure is still in force", False)]
    run_to(simulated, "10:56")
    assert in_force(simulated) == over_the_stretch(0)
    lift_hazard(hazard, user)
    run_to(simulated, "11:10")
    assert (in_force(simulated), said(simulated), entered.exists()) == ([], [], True)


def test_a_live_railways_restrictions_come_back_after_the_server_was_down(live, clock, user):
    confirm_hazard(tell(live, danger=Danger.POWER, place=["Eyot"]), 0, user)
    clock("11:00")
    watch_railway(live)
    assert in_force(live) == [("Eyot", "Dale", 0), ("Eyot", "Ford", 0)]


def test_lifting_its_restrictions_one_by_one_makes_it_ask_again(simulated, user):
    confirm_hazard(tell(simulated, danger=Danger.SIGNAL), 25, user)
    for row in simulated.restrictions.all():
        lift_restriction(row, user)
    assert said(simulated) == [("Signal failure from Combe to Eyot calls for a 25 km/h limit", False)]


def test_approving_its_preview_confirms_it(simulated, user):
    hazard = tell(simulated, 25)
    preview_hazard(hazard, 30, user)
    work_on_draft(simulated.drafts.get().pk)
    assert (in_force(simulated), said(simulated)[0][1]) == ([], False)
    approve(Proposal.objects.get(aim="own"), None, user)
    assert said(simulated) == [("Wind 25 m/s from Combe to Eyot: a 30 km/h limit is in force", True)]
    lift_hazard(hazard, user, "Wind fence mended")
    assert in_force(simulated) == []


def test_a_railways_own_rules_replace_the_examples_of_their_kind(simulated):
    simulated.hazard_rules.create(danger="wind", level=15, speed=120)
    assert [tell(simulated, level).wanted for level in (14, 15, 40)] == [None, 120, 120]
    assert tell(simulated, danger=Danger.POWER).wanted == 0


def test_a_desk_in_the_middle_of_the_stretch_sees_it(simulated, user):
    tell(simulated, 25)
    set_area(simulated, user, "Dale", "Dale")
    assert len(open_alarms(simulated, user)) == 1
    set_area(simulated, user, "Alder", "Beck")
    assert open_alarms(simulated, user) == []


def test_a_feed_may_repeat_itself_and_be_out_of_order(live, client, bearer):
    def send(*readings, role="feed"):
        usual = {"id": "w1", "kind": "wind", "station": "Beck", "to": "Combe"}
        alarms = [usual | {"time": f"2026-03-10T{time}Z"} | rest for time, rest in readings]
        return client.post(URL, {"alarms": alarms}, content_type="application/json", headers=bearer(role))

    def outcomes(*readings):
        return [each["outcome"] for each in send(*readings).json()["alarms"]]

    assert send(role="dispatcher").status_code == 403
    rising = ("07:40", {"level": 21}), ("07:45", {"level": 31})
    assert outcomes(*rising) == ["applied", "applied"]
    assert outcomes(*rising, ("07:42", {"clear": True})) == ["outdated", "duplicate", "outdated"]
    [alarm] = client.get(URL, headers=bearer("viewer")).json()["alarms"]
    assert (alarm["id"], alarm["stage"], alarm["calls_for"], alarm["in_force"]) == ("w1", "asking", 0, None)
    bad = (
        ("07:46", {}),
        ("07:46", {"level": 9, "to": "Oz"}),
        ("07:46", {"level": 9, "to": "Dale"}),
        ("09:00", {"level": 9}),
    )
    *refused, cleared = send(*bad, ("07:47", {"clear": True})).json()["alarms"]
    causes = ["give the reading", "no station “Oz”", "another kind or place", "dated after"]
    assert all(cause in each["detail"] for cause, each in zip(causes, refused, strict=True))
    assert cleared["outcome"] == "applied"
    assert client.get(URL, headers=bearer("viewer")).json()["alarms"] == []

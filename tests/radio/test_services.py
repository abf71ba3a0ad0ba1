"""The exchange with the database around it. The test is its clock, and its pages."""

import io
import json
import wave
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone

from comtrac.accounts.access import Access
from comtrac.accounts.models import AuditEntry
from comtrac.accounts.roles import rights_of
from comtrac.runtime.models import Job
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.models import Picture, Simulation
from dispatch.services.decisions import impose_restrictions, lift_restriction
from dispatch.services.watch import watch_railway
from dispatch.services.wording import effect_in_words
from radio.api.sockets import RadioSocket
from radio.models import RadioSettings, RecordingPiece
from radio.services import link, log, speech
from radio.services.demo import open_demo_radio
from radio.services.office import Office
from radio.services.running import turn

FRAME = np.full(160, 7, "<i2").tobytes()


class Room:
    def __init__(self, railway):
        self.railway, self.office, self.seats, self.states, self.refusal = railway, Office(railway, 0), {}, {}, None
        self.trains = [row["run"] for row in Picture.objects.get(railway=railway).positions]

    def sit(self, name, role, place="", **more):
        personal = name if role in ("dispatcher", "office", "subscriber", "worker") else ""
        self.seats[name] = link.Seat(id=name, role=role, place=place, name=personal, username=name, **more)
        self._turn([link.Note(seat=self.seats[name])])

    def _tell(self, topic, text):
        message = json.loads(text)
        if message["type"] == "state":
            self.states[topic.rpartition(".")[2]] = message
        else:
            self.refusal = message["refusal"]

    def _turn(self, notes, seconds=0, heard=()):
        turn(self.office, self.office.exchange.now + seconds, notes, heard, bool(seconds), self._tell)

    def ask(self, name, do, **more):
        self._turn([link.Note(seat=self.seats[name], command=link.Command(do=do, **more))])
        return self.refusal

    def wait(self, seconds):
        for _ in range(seconds):
            self.office.look_around()
            self._turn([link.Note(seat=seat) for seat in self.seats.values()], 1)

    def answer(self, name):
        assert self.ask(name, "answer", id=self.states[name]["calls"][0]["id"]) == ""

    def having(self, what):
        return {name for name, state in self.states.items() if state[what]}

    def say(self, frames):
        self._turn([], heard=[speech.Frame(call, "speaker", FRAME) for call in self.office.exchange.calls] * frames)


@pytest.fixture
def room(simulated):
    made = Room(simulated)
    made.sit("ann", "dispatcher")
    made.sit("cab", "driver", made.trains[0])
    yield made
    made.office.stop()


def alarms(railway):
    watch_railway(railway)
    rows = railway.alarms.filter(gone_since=None, key__startswith="radio")
    return [effect_in_words(effect) for row in rows for effect in row.effects]


def test_a_call_is_only_its_parties_business_holds_the_clock_and_is_logged_recorded_and_forgotten(
    room, client, user_with
):
    railway = room.railway
    Simulation.objects.update(speed=20)
    room.sit("other", "driver", room.trains[1])
    assert room.ask("ann", "dial", role="driver", to=room.trains[0].partition("/")[2]) == ""
    room.wait(2)
    assert (room.having("calls"), room.having("voice"), Simulation.objects.get().pace) == ({"ann", "cab"}, set(), 1)
    number = room.states["cab"]["calls"][0]["id"]
    assert room.ask("other", "answer", id=number) == "That call is no longer ringing."
    assert room.ask("other", "hang_up", id=number) == "That is not your call."
    room.answer("cab")
    assert room.having("voice") == {"ann", "cab"}
    room.say(25)
    room.wait(3)
    room.ask("cab", "hang_up", id=number)
    assert (room.having("voice"), room.states["ann"]["outcome"]) == (set(), "Hung up")

    call = railway.radio_calls.get()
    assert (call.caller, call.set_up, call.talked, call.cause) == ("Dispatcher, ann", 1.0, 3.0, "hung_up")
    address = reverse("radio-recording", args=[railway.slug, call.pk])
    client.force_login(user_with("driver"))
    assert client.get(address).status_code == 403
    client.force_login(user_with("dispatcher"))
    with wave.open(io.BytesIO(client.get(address).content)) as sound:
        assert (sound.getframerate(), sound.readframes(10**6)) == (8000, FRAME * 25)
    assert AuditEntry.objects.filter(action="replay call").count() == 1
    assert address in client.get(reverse("radio-call", args=[railway.slug, call.pk])).text

    log.forget_recordings(railway)
    assert RecordingPiece.objects.update(made=timezone.now() - timedelta(days=31)) == 1
    assert client.get(address).status_code == 404
    log.forget_recordings(railway)
    assert (RecordingPiece.objects.count(), Job.objects.filter(task=log.FORGET.task).count()) == (0, 0)


def test_a_public_call_goes_by_switchboard_and_attendant_and_is_not_recorded(room):
    control = room.office.exchange.coverage.controls[0].name
    room.sit("home", "subscriber")
    room.sit("board", "public_board", control)
    room.sit("attendant", "attendant", room.trains[0])
    room.ask("home", "dial", role="public_board", to=control)
    room.answer("board")
    number = room.states["board"]["calls"][0]["id"]
    assert room.ask("board", "put_through", id=number, role="driver", to=room.trains[0]).endswith("never connect.")
    room.ask("board", "put_through", id=number, role="attendant", to=room.trains[0])
    room.wait(2)
    room.answer("attendant")
    assert (room.having("voice"), room.office.recorders) == ({"home", "attendant"}, {})


def test_a_drivers_call_rings_for_the_dispatcher_of_the_area_and_then_for_all(room):
    station = room.office.exchange.mobiles[room.trains[0]].seen.station
    room.sit("near", "dispatcher", area=[station])
    room.sit("far", "dispatcher", area=["elsewhere"])
    room.ask("cab", "dial", role="dispatcher")
    room.wait(1)
    watch_railway(room.railway)
    assert room.having("calls") == {"cab", "near"}
    assert Picture.objects.get().status["radio"] == {"calls": 1, "texts": 0}
    room.wait(10)
    assert room.having("calls") == {"cab", "near", "far", "ann"}
    room.answer("far")
    assert room.having("calls") == {"cab", "far"}
    del room.seats["far"]
    room.wait(2 * link.GONE_AFTER + 1)
    assert room.railway.radio_calls.get().cause == "hung_up"


def test_an_emergency_raises_an_alarm_that_offers_to_hold_its_trains(room, client, user_with):
    railway = room.railway
    room.ask("cab", "emergency")
    room.wait(1)
    call = railway.radio_calls.get()
    assert call.runs[0] == room.trains[0]
    assert set(call.runs) >= set(room.trains)
    assert alarms(railway)[0].startswith("Emergency call about")
    client.force_login(user_with("dispatcher"))
    hold = reverse("radio-hold", args=[railway.slug, call.pk])
    assert hold in client.get(reverse("inspect-alarm", args=[railway.slug]), {"id": railway.alarms.get().pk}).text
    assert client.post(hold).status_code == 204
    held = {row.to_domain().run for row in railway.restrictions.all()}
    assert room.trains[0] in held
    assert held <= set(call.runs)
    assert "held already" in client.post(hold).text
    client.post(reverse("radio-close", args=[railway.slug, call.pk]))
    room.answer("ann")
    assert alarms(railway) == []
    room.ask("cab", "emergency")
    assert alarms(railway)[0].startswith("Emergency call about")


def test_nobody_picks_up_a_telephone_in_a_call_unseen(room):
    room.ask("cab", "dial", role="dispatcher")
    room.wait(2)
    room.answer("ann")
    assert room.states["ann"]["calls"][0]["shared"] == []
    room.sit("other", "driver", room.trains[0])
    room.wait(1)
    assert room.states["ann"]["calls"][0]["shared"] == ["cab", "other"]


def test_a_failed_channel_is_blocked_on_the_map_and_raises_an_alarm_until_it_is_mended(room):
    zone = room.office.exchange.coverage.zones[0].name
    room.sit("viewer", None)
    room.sit("map", None, may_fail=True)
    assert room.ask("viewer", "fail", to=zone, id=2) == "Your roles do not allow this."
    assert room.ask("map", "fail", to=zone, id=99).startswith("There is no channel 99")
    room.ask("map", "fail", to=zone, id=2)
    room.wait(4)
    assert room.states["viewer"]["zones"][0]["cells"] == {"1": {"state": "faulty"}}
    assert alarms(room.railway) == [f"Channel 2 of the {zone} base station has failed, and is blocked"]
    room.ask("map", "mend", to=zone, id=2)
    room.wait(1)
    assert (room.states["viewer"]["zones"][0]["cells"], alarms(room.railway)) == ({}, [])


def test_a_text_is_confirmed_by_its_own_cab_and_an_unattended_one_reads_it_back(room):
    assert room.ask("ann", "text", to=room.trains[0], body=" \n") == "Write the text first."
    assert "300 characters" in room.ask("ann", "text", to=room.trains[0], body="x" * 301)
    for train in room.trains[:2]:
        room.ask("ann", "text", to=train, body="Wait\0 at\nBeck")
    room.wait(4)
    unattended, attended = room.states["ann"]["texts"]
    assert (attended["state"], unattended["says"].partition(", ")[2]) == ("delivered", "understood: Wait at Beck")
    assert room.ask("ann", "confirm", id=attended["id"]) == "That text is not yours to confirm."
    assert [text["id"] for text in room.states["cab"]["texts"]] == [attended["id"]]
    room.ask("cab", "confirm", id=attended["id"])
    assert room.states["ann"]["texts"][1]["state"] == "confirmed by cab"


def test_an_unattended_cab_answers_and_plays_back_what_it_was_told(room, monkeypatch):
    spoken = []
    monkeypatch.setattr(speech, "send", lambda railway, frames: spoken.extend(each.sound for each in frames))
    room.ask("ann", "dial", role="driver", to=room.trains[1])
    room.wait(4)
    assert "Go ahead" in room.states["ann"]["calls"][0]["says"]
    room.say(30)
    room.wait(3)
    assert spoken == [FRAME] * 30


def test_orders_go_to_the_trains_that_they_concern_and_so_does_their_withdrawal(room):
    railway, now, plan = room.railway, room.railway.now(), room.office.directory.plan
    limit = Restriction(0, Kind.SPEED, "Beck", now, now + 1800, towards="Combe", speed=40)
    (row,) = impose_restrictions(railway, [limit], None)
    meeting = {
        run.key
        for run in plan.runs
        for visit in run.visits[:-1]
        if plan.way(visit) == ("Beck", "Combe") and plan.times[2 * visit + 2] > now > plan.times[2 * visit + 1] - 1800
    }
    assert meeting
    assert sorted(railway.radio_texts.values_list("run", flat=True)) == sorted(meeting)
    lift_restriction(row, None)
    assert railway.radio_texts.filter(body__startswith="No longer holds: ").count() == len(meeting)
    impose_restrictions(railway, [Restriction(0, Kind.HOLD, "Combe", now, now + 3600, room.trains[0])], None)
    room.wait(1)
    assert any("held at Combe" in text["body"] and text["confirms"] for text in room.states["cab"]["texts"])


def test_a_worker_dials_another_and_is_told_if_the_lineside_network_is_full(room):
    room.sit("bo", "worker", "1", area=["Beck"])
    room.sit("cy", "worker", "2", area=["Beck"])
    assert room.ask("bo", "dial", role="worker", to="3") == "Nobody is at that telephone."
    room.ask("bo", "dial", role="worker", to="2")
    assert (room.states["bo"]["line"], room.states["cy"]["line"]) == ({"peer": 2}, {"peer": 1})
    room._turn([link.Note(seat=room.seats["cy"], event="no_line")])
    assert "no voice channel" in room.states["bo"]["outcome"]


def test_the_demos_passengers_make_calls_that_do_not_hold_the_clock(room):
    open_demo_radio(room.railway)
    room.wait(7)
    assert "talking" in {call.state for call in room.office.exchange.calls.values()}
    Simulation.objects.update(speed=20)
    room.wait(2)
    assert (room.office.exchange.calls, Simulation.objects.get().pace) == ({}, 20)


def test_a_profile_is_checked_in_the_admin_and_taken_up_once_no_call_is_under_way(room, admin_client):
    form = {"railway": room.railway.pk, "keep_days": 30}
    address = reverse("admin:radio_radiosettings_add")
    assert "channels: Input should be" in admin_client.post(address, form | {"profile": "channels = 0"}).text
    room.ask("cab", "dial", role="dispatcher")
    admin_client.post(address, form | {"profile": "channels = 3"})
    room.wait(1)
    assert room.office.exchange.coverage.equipment.channels == 8
    room.ask("cab", "hang_up", id=room.states["cab"]["calls"][0]["id"])
    room.wait(2)
    assert room.office.exchange.coverage.equipment.channels == 3
    RadioSettings.objects.update(profile='public_at = { Gone = "Alder" }')
    room.sit("map", None)
    room.wait(1)
    assert "no control station “Gone”" in room.states["map"]["problem"]


def test_each_page_and_socket_needs_its_right(room, client, user_with):
    control, train = room.office.exchange.coverage.controls[0].name, room.trains[0]
    pages = {"radio-cab": {"train": train}, "radio-switchboard": {"at": control}, "radio-telephone": {}}
    pages |= {"radio": {}, "radio-map": {}, "radio-log": {"q": "\0", "calls": "x"}}
    queries = [
        "",
        "as=office",
        f"as=driver&train={train}",
        f"as=public_board&at={control}",
        "as=dispatcher",
        "as=worker",
    ]
    for role, closed, sockets in (("driver", "radio-switchboard", [0, 1, 2]), ("operator", "radio-cab", [0, 1, 3])):
        client.force_login(user := user_with(role))
        answers = {
            name: client.get(reverse(name, args=[room.railway.slug]), q).status_code for name, q in pages.items()
        }
        assert answers == dict.fromkeys(pages, 200) | {closed: 403}
        socket = SimpleNamespace(id="s", user=user, rights=rights_of(role), railway=room.railway)
        socket.access = Access.of_user(user, room.railway.slug)
        admitted = []
        for index, query in enumerate(queries):
            socket.scope = {"query_string": query.encode()}
            admitted += [index] * RadioSocket.admits(socket)
        assert admitted == sockets
    client.force_login(user_with("driver"))
    assert (
        "There is no train &lt;b&gt;."
        in client.get(reverse("radio-cab", args=[room.railway.slug]), {"train": "<b>"}).text
    )

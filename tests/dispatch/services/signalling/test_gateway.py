import json
import socket
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from websockets.exceptions import InvalidStatus

from dispatch.example_gateway import Link
from dispatch.models import ActualTime, Picture
from dispatch.models.signalling import Gateway
from dispatch.services.signalling.gateway import Replaced, open_link, take_reports, waiting_requests, work_gateway
from dispatch.services.signalling.store import shown_of
from dispatch.services.watch import watch_railway
from tests.railways import DAY, at, eventually, write_folder


@pytest.fixture
def gateway(live, user_with, clock):
    """Sends reports at a time of day, has the job work, and returns the replies and the requests."""

    def send(moment, *reports):
        clock(moment)
        replies = take_reports(live, send.connection, [{"time": live.now(), **each} for each in reports])
        work_gateway(live)
        return replies, waiting_requests(live, send.connection)

    send.connection = open_link(live, user_with("feed"))
    return send


def test_no_route_is_asked_for_before_the_snapshot_and_one_with_no_answer_is_repeated_and_raises_an_alarm(
    live, gateway
):
    assert gateway("07:59:40")[1] == []
    (first,) = gateway("07:59:41", {"id": 1, "event": "snapshot", "occupied": []})[1][:1]
    assert (first["passage"], first["expires"]) == ("start", live.now() + 15)
    again = gateway("07:59:57")[1][0]
    assert (again["id"], again["expires"]) == (first["id"], live.now() + 15)
    watch_railway(live)
    assert live.alarms.get().key == "signalling/no_answer"
    gateway("07:59:58", {"id": 2, "event": "refused", "request": first["id"], "reason": "points failed"})
    assert ["refused", "points failed"] in [row[-2:] for row in shown_of(live)["findings"]]


def test_silence_is_a_fault_and_stale_requests_are_not_sent(live, gateway, clock):
    assert gateway("07:59:41", {"id": 1, "event": "snapshot", "occupied": []})[1]
    clock("08:00:30")
    work_gateway(live)
    watch_railway(live)
    assert waiting_requests(live, gateway.connection) == []
    assert live.alarms.get(key="feed").effects[0]["sign"] == "link_lost"


def test_a_bad_report_is_named_and_the_rest_are_stored_once(live, gateway, user_with):
    good = {"id": "a", "event": "occupied", "circuit": "Beck/1"}
    bad = [
        good | {"id": "b", "circuit": "Nowhere/1"},
        good | {"id": "c", "time": 9e9},
        {"id": "d", "event": "occupied"},
    ]
    replies, _ = gateway("07:51", good, *bad)
    assert [(each["id"], each["cause"][:24]) for each in replies[:3]] == [
        ("b", "there is no circuit “Now"),
        ("c", "time: it is in the futur"),
        ("d", "circuit: Field required"),
    ]
    assert replies[3:] == gateway("07:52", good)[0] == [{"type": "stored", "ids": ["a"]}]
    assert live.gateway_reports.filter(key="a").count() == 1
    open_link(live, user_with("feed"))
    with pytest.raises(Replaced):
        gateway("07:53")


def test_a_gateway_that_joins_at_midday_finds_a_train_from_the_plan_and_flags_it(live, gateway):
    gateway("08:04", {"id": 1, "event": "snapshot", "occupied": ["Alder>Beck/6"]})
    watch_railway(live)
    assert [(row["run"], row["doubtful"]) for row in Picture.objects.get().positions] == [(f"{DAY}/Slow 101", True)]
    assert abs(ActualTime.objects.get(train="Slow 101").time - at("08:00")) < 120


def test_a_request_is_kept_back_once_its_track_is_reported_occupied(live, gateway):
    requests = gateway("07:59:41", {"id": 1, "event": "snapshot", "occupied": []})[1]
    report = {"id": 2, "event": "occupied", "circuit": requests[0]["target"], "time": live.now()}
    take_reports(live, gateway.connection, [report])
    assert waiting_requests(live, gateway.connection) == requests[1:]


def test_a_gateway_whose_clock_is_wrong_counts_as_lost(live, gateway):
    assert gateway("07:59:41", {"id": 1, "event": "snapshot", "occupied": []})[1]
    assert gateway("07:59:42", {"id": 2, "event": "occupied", "circuit": "Beck/1", "time": live.now() + 600})[1] == []


def test_after_hours_with_no_link_the_trains_that_were_missed_get_no_routes(gateway):
    gateway("07:51", {"id": 1, "event": "snapshot", "occupied": []})
    requests = gateway("10:19:40", {"id": 2, "event": "snapshot", "occupied": []})[1]
    assert all(each["due"] > requests[0]["expires"] - 1200 for each in requests)
    assert "Slow 101" not in [each["train"] for each in gateway("10:19:41")[1]]


def test_a_gateway_that_is_deleted_and_connected_again_repeats_no_id(live, gateway, user_with):
    before = gateway("07:59:41", {"id": 1, "event": "snapshot", "occupied": []})[1]
    Gateway.objects.all().delete()
    gateway.connection = open_link(live, user_with("feed"))
    after = gateway("07:59:45", {"id": 2, "event": "snapshot", "occupied": []})[1]
    assert min(each["id"] for each in after) > max(each["id"] for each in before)


def test_the_example_refuses_a_stale_request_and_answers_a_repeat_without_acting_twice():
    link = Link("", "", lambda text: None)
    request = {"type": "request", "action": "set", "passage": "start", "target": "A/1", "route": "r", "train": "1"}
    for number, expires in ((1, time.time() - 1), (2, time.time() + 9), (2, time.time() + 9)):
        link._take(request | {"id": number, "expires": expires})
    assert [each["event"] for each in link.unstored.values()] == ["refused", "occupied", "confirmed", "confirmed"]


class Cable:
    """A relay on loopback. When `swallowing`, what the gateway sends is lost; `cut` then drops the connection."""

    def __init__(self, port):
        self.server, self.ends, self.swallowing, self.swallowed = socket.create_server(("127.0.0.1", 0)), [], False, 0
        threading.Thread(target=self._accept, args=[port], daemon=True).start()

    def _accept(self, port):
        with suppress(OSError):
            while True:
                near, far = self.server.accept()[0], socket.create_connection(("127.0.0.1", port))
                self.ends += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError), source:
            while data := source.recv(65536):
                if self.swallowing:
                    self.swallowed += len(data)
                else:
                    sink.sendall(data)

    def cut(self):
        while self.ends:
            with suppress(OSError):
                self.ends.pop().shutdown(socket.SHUT_RDWR)
        self.swallowing = False


def test_the_example_gateway_runs_trains_through_a_live_railway_and_a_cut_loses_nothing(trial, tmp_path):
    def load(start):
        rows = [("down", "A", "", 0), ("down", "B", 4, 5), ("down", "C", 9, "")]
        rows += [("up", "C", "", 0), ("up", "B", 4, 5), ("up", "A", 9, "")]
        times = "train,station,track,arrival,departure\n" + "".join(
            f"{train},{station},{len(train)},"
            + ",".join(
                each if each == "" else f"{datetime.fromtimestamp(start + each + shift, UTC):%T}" for each in own
            )
            + "\n"
            for train, station, *own in rows
        )
        tables = {"stations": "station,km\nA,0\nB,0.1\nC,0.2\n", "sections": "from,to,tracks\nA,B,2\nB,C,2\n"}
        rules = f'timezone = "Etc/GMT{-shift // 3600:+}"\nheadway = 6\n'
        folder = write_folder(tmp_path / "line", times=times, turns="from_train,to_train\n", railway=rules, **tables)
        trial.run("load", folder, "--railway", "line")

    # A zone in which it is about noon keeps the test away from midnight.
    shift = (12 - datetime.now(UTC).hour) * 3600
    token = trial.run("token", "gateway", "--role", "feed")
    load(int(time.time()) + 3600)
    trial.serve()
    path = "/ws/railways/line/gateway/"
    with pytest.raises(InvalidStatus), trial.socket(path, "wrong"):
        pass
    with trial.socket(path, token) as own:
        for text in ("{", "[]", '{"type": "names"}'):
            own.send(text)
        hello, not_json, no_type, names = (json.loads(own.recv(20)) for _ in range(4))
    assert (hello["type"], not_json["cause"][:23], no_type["type"]) == ("hello", "the message is not JSON", "error")
    assert ("B/4" in names["tracks"], "B>C/1" in names["blocks"]) == (True, True)
    assert "B/in/4/A" in [route["route"] for route in names["routes"]]

    cable = Cable(trial.port)
    with cable.server:
        trial.start("gateway", f"ws://127.0.0.1:{cable.server.getsockname()[1]}{path}", "--token", token)
        eventually(lambda: "Connected" in trial.log, 90)
        # Only now are the trains brought forward, so a slow start cannot make the gateway miss them.
        load(int(time.time()))
        eventually(lambda: trial.log.count("/out/") >= 2, 60)
        cable.swallowing = True
        # More than heartbeats: reports of the trains' moves have gone into the cut.
        eventually(lambda: cable.swallowed > 500)
        cable.cut()
        eventually(lambda: trial.log.count("Connected") == 2 and trial.log.count("/in/") >= 4, 60)
        script = (
            "import time\n"
            "for _ in range(300):\n"
            "    if ActualTime.objects.count() == 8 and not Gateway.objects.get().state['describer']['places']: break\n"
            "    time.sleep(0.1)\n"
            "print(ActualTime.objects.count(), DoubtfulTime.objects.count(), Gateway.objects.get().state['shown'])"
        )
        stored = trial.run("shell", "-v", "0", "-c", script)
    assert stored.startswith("8 0 {"), trial.log
    assert "'findings': []" in stored

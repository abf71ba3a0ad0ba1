"""Two machines on a PostgreSQL and a Redis of their own, with the fault benchmark's users at work on them."""

import json
import os
import time
from collections import Counter

import pytest
from playwright.sync_api import expect

from comtrac.runtime.services import missing_services, own_services
from comtrac.runtime.trial import Trial
from frontend.bench import faults
from frontend.bench.faults.ledger import Ledger
from frontend.bench.faults.shift import at_work, inside
from radio.domain.recording import FRAME_BYTES
from tests.browser.conftest import browser  # noqa: F401
from tests.railways import BROOK


def state_with(socket, holds):
    while True:
        message = socket.recv(timeout=30)
        if isinstance(message, str) and (state := json.loads(message))["type"] == "state" and holds(state):
            return state


def speak_from_one_server_to_another(one, other, token, train):
    radio = "/ws/railways/line/radio/?as="
    with one.socket(f"{radio}dispatcher", token) as desk, other.socket(f"{radio}driver&train={train}", token) as cab:
        for end in (desk, cab):
            state_with(end, bool)
        cab.send(json.dumps({"do": "dial", "role": "dispatcher"}))
        [call] = state_with(desk, lambda state: any(call["rings"] for call in state["calls"]))["calls"]
        desk.send(json.dumps({"do": "answer", "id": call["id"]}))
        for end in (desk, cab):
            state_with(end, lambda state: state["voice"])
        for speaker, listener, sound in ((desk, cab, b"\1" * FRAME_BYTES), (cab, desk, b"\2" * FRAME_BYTES)):
            for _ in range(10):
                speaker.send(sound)
                time.sleep(0.02)
            heard = next(each for each in iter(lambda s=listener: s.recv(timeout=20), None) if isinstance(each, bytes))
            assert heard[4:] == sound


@pytest.mark.trial
@pytest.mark.services
@pytest.mark.skipif("DATABASE_URL" not in os.environ or bool(missing_services()), reason="needs PostgreSQL and Redis")
def test_a_cluster_works_across_its_machines_and_heals_after_each_part_is_lost(tmp_path, browser):  # noqa: F811
    with (
        own_services(tmp_path) as services,
        Trial(tmp_path, services.environment) as one,
        Trial(tmp_path, services.environment) as other,
        at_work([one, other], BROOK) as shift,
    ):
        [train, *_] = one.request("/api/v1/railways/line/positions", shift.scene.token)[1]["trains"]
        run = f"{train['date']}/{train['train']}".replace(" ", "%20")
        speak_from_one_server_to_another(one, other, shift.scene.token, run)

        page = browser.new_page()
        name, _, value = shift.scene.cookies[0].partition("=")
        page.context.add_cookies([{"name": name, "value": value, "url": other.address}])
        page.goto(f"{other.address}/railways/line/")
        page.evaluate("window.sameLoad = true")
        one.kill()
        shift.recover("machine")
        for service in (services.redis, services.postgres):
            expect(page.locator("body")).to_have_attribute("data-link", "live")
            service.kill()
            down = time.time()
            expect(page.locator("#link")).to_contain_text("no data for")
            service.start()
            shift.recover("service", down)
        expect(page.locator("body")).to_have_attribute("data-link", "live")
        assert page.evaluate("window.sameLoad")
        page.close()

        shift.hand_back()
        shift.end()
        found = inside(other, "read_store()")["found"]
    ledger = shift.ledger
    assert {"report", "time", "limit", "retiming", "orders", "confirmation", "closure"} <= {
        name.split()[0] for name in ledger.acknowledged
    }
    assert (ledger.lost(found), ledger.doubled(found)) == ({}, {})
    assert (ledger.repeated_ticks, shift.protected_while_down, ledger.refusals[500]) == (0, 0, 0)
    assert "Traceback" not in other.log, other.log


def test_the_ledger_would_see_a_lost_write_and_a_doubled_one():
    ledger = Ledger(Counter(kept=1, lost=1, twice=1, often=2), Counter(perhaps=1, perhaps_twice=1))
    found = {"kept": 1, "twice": 2, "often": 2, "perhaps_twice": 2, "another's": 1}
    assert (ledger.lost(found), ledger.doubled(found)) == ({"lost": 1}, {"twice": 1, "perhaps_twice": 1})


@pytest.mark.long
def test_a_short_run_of_the_benchmark_loses_nothing():
    figures = faults.measure([BROOK], rounds=1, kills=2)
    assert figures["faults"] == 11
    assert [figures[name] for name in ("lost", "doubled", "damaged", "server_errors")] == [0, 0, 0, 0]

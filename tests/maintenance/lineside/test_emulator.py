import threading
from queue import SimpleQueue

import numpy as np
import pytest
from django.urls import reverse

from comtrac.runtime.live import hearing
from dispatch.services.railways import create_railway
from maintenance.domain.lineside.medium import Faults
from maintenance.domain.lineside.network import Network
from maintenance.domain.lineside.report import report
from maintenance.services import lineside
from maintenance.services.lineside import End, Handset, Line, emulator, state
from tests.maintenance.lineside.linesides import run
from tests.railways import DAY, brook

HANDSET = Handset(2**40, 2**41, "Alder", "Beck", 1100)


@pytest.fixture
def railway(db):
    return create_railway("brook", brook(), "brook.toml", simulated_day=DAY)


class Centre:
    def __init__(self):
        self.calls, self.threads = SimpleQueue(), set()

    def status(self, handset, data):
        self.calls.put(("status", handset, data))
        raise RuntimeError("one bad status must not stop the network")

    def control(self, handset, control, data):
        self.threads.add(threading.current_thread())
        return data.upper()

    def deliver(self, handset, kind, data):
        self.calls.put((kind, handset, data))


def test_the_job_carries_data_and_a_tone_takes_up_faults_and_ends_when_the_handset_has_gone(
    transactional_db, railway, monkeypatch
):
    tone = (np.sin(np.arange(8000) * 2 * np.pi * 400 / 8000) * 8000).astype("<i2").tobytes()
    state.change_faults(railway, lambda faults: Faults(wire_errors=0, radio_errors=0))
    centre, reports = Centre(), []

    def beats(seconds):
        """The job's clock, run fast: it acts as the phone, and waits only for the job's other threads."""
        for beat in range(2000):
            if beat == 0:
                lineside.send_status(railway, HANDSET._replace(id=1, start="Nowhere"), b"lost")
                lineside.send_status(railway, HANDSET, b"well")
                lineside.send_control(railway, HANDSET, 7, 3, b"close")
                lineside.broadcast(railway, HANDSET.site, b"train", b"describer" * 30)
                lineside.seize(railway, HANDSET)
                state.break_unit(railway, "dead", 7)
            for start in range(beat * 640, beat * 640 + 640, 320) if beat < 20 else ():
                lineside.speak(railway, HANDSET.id, End.HANDSET, tone[start : start + 320])
            if beat < 100:
                threading.Event().wait(0.01)
            if beat % 20 == 0:
                reports.append(state.report_of(railway))
            yield
        pytest.fail("the job did not end")

    monkeypatch.setattr(emulator, "beats", beats)
    with hearing(lineside.voice_topic(railway, HANDSET.id)) as voice:
        lineside.run_network(railway, centre)

    calls = {centre.calls.get() for _ in range(centre.calls.qsize())}
    expected = {"status": b"well", "urgent": b"train", "bulk": b"describer" * 30, "reply": b"\7CLOSE"}
    assert calls == {(kind, HANDSET.id, data) for kind, data in expected.items()}
    assert threading.current_thread() not in centre.threads
    assert [["silent", 7]] in [ring["findings"] for each in reports for ring in each.get("rings", [])]
    assert state.report_of(railway) == {}

    seized, *sounds = (lineside.read_voice(voice.get()) for _ in range(voice.qsize()))
    frames = [frame for sound in sounds if sound != Line.RELEASED and sound.end == End.CENTRE for frame in sound.frames]
    spectrum = np.abs(np.fft.rfft(np.frombuffer(b"".join(frames), "<i2"), 8000))
    assert (seized, {len(frame) for frame in frames}) == (Line.SEIZED, {320})
    assert spectrum.argmax() == pytest.approx(400, abs=25)


def test_an_instructor_breaks_a_unit_and_the_page_shows_it_found_only_once_traffic_has_shown_it(
    railway, client, user_with
):
    def post(name, **fields):
        return client.post(reverse(f"lineside-{name}", args=["brook"]), fields)

    client.force_login(user_with("instructor"))
    page = reverse("lineside", args=["brook"])
    assert "numbered from 1 to 95" in post("break", terminal=96, fault="stuck").text
    assert [post("break", terminal=n, fault=fault).status_code for n, fault in [(3, "stuck"), (20, "cut")]] == [204] * 2
    text = client.get(page).text
    assert "Stuck data line" in text
    assert "Inverted comparison" not in text

    network = Network(state.layout_of(railway), 1, state.faults_of(railway))
    run(network, 1, HANDSET._replace(site=1))
    state.store_report(railway, report(network))
    text = client.get(page).text
    assert all(words in text for words in ("Inverted comparison", "131.8 Hz", "1100 m from Alder towards Beck"))

    rates = Faults(radio_errors=0.002).as_json()
    assert "less than or equal to 0.1" in post("noise", **rates | {"radio_errors": 2}).text
    post("noise", **rates)
    post("mend", terminal=3, fault="stuck")
    assert "no such fault" in post("mend", terminal=20, fault="wire_errors").text
    assert state.faults_of(railway) == Faults(radio_errors=0.002, cut=frozenset({20}))
    post("mend")
    assert state.faults_of(railway) == Faults()

    client.force_login(user_with("dispatcher"))
    assert "Break a unit" not in client.get(page).text
    assert [post(name).status_code for name in ("noise", "break", "mend")] == [403] * 3


def test_a_live_railway_says_that_nothing_is_emulated(live, client, user_with):
    client.force_login(user_with("instructor"))
    assert "Nothing is emulated" in client.get(reverse("lineside", args=["live"])).text
    assert "Nothing is emulated" in client.post(reverse("lineside-mend", args=["live"])).text

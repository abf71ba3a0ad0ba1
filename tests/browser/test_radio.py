import wave
from datetime import UTC, datetime
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

from comtrac.runtime.trial import find_chromium
from tests.railways import BROOK, at, brook

TONE = 700

# What reaches the loudspeaker, and how many frames of speech reach the page.
LISTEN = """{
  const connect = AudioNode.prototype.connect;
  AudioNode.prototype.connect = function (to, ...more) {
    if (to instanceof AudioDestinationNode) connect.call(this, (window.ear = new AnalyserNode(this.context)));
    return connect.call(this, to, ...more);
  };
  window.loudest = () => {
    const levels = new Float32Array(ear.frequencyBinCount);
    ear.getFloatFrequencyData(levels);
    const most = Math.max(...levels);
    return most > -50 ? (levels.indexOf(most) * ear.context.sampleRate) / ear.fftSize : 0;
  };
  window.framesHeard = 0;
  window.WebSocket = class extends WebSocket {
    constructor(...given) {
      super(...given);
      this.addEventListener("message", ({ data }) => { framesHeard += typeof data !== "string"; });
    }
  };
}"""


@pytest.fixture(scope="module")
def browser(browser, tmp_path_factory):
    """Its microphone hears one tone."""
    path = tmp_path_factory.mktemp("microphone") / "tone.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 48_000, 0, "NONE", ""))
        file.writeframes((10_000 * np.sin(2 * np.pi * TONE * np.arange(48_000) / 48_000)).astype("<i2").tobytes())
    fakes = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    with browser.browser_type.launch(
        executable_path=find_chromium(), args=[*fakes, f"--use-file-for-fake-audio-capture={path}"]
    ) as hearing:
        yield hearing


def test_a_dispatcher_calls_a_train_and_its_cab_alone_hears_the_tone_from_zone_to_zone(trial, open_room):
    hours = (9 - datetime.now(UTC).hour + 12) % 24 - 12
    trial.run("load", BROOK, "--railway", "live", "--timezone", f"Etc/GMT{-hours:+d}")
    token = trial.run("token", "ann", "--role", "admin")
    trial.serve()
    through = (each for each in brook().timetable.trains if (each.calls[0].station, len(each.calls)) == ("Alder", 6))
    train = min(through, key=lambda each: abs(each.calls[0].departure - at("09:00"))).name

    def report(station, event):
        row = {"id": station, "train": train, "station": station, "event": event, "time": datetime.now(UTC).isoformat()}
        assert trial.request("/api/v1/railways/live/reports", token, {"reports": [row]})[0] == 200

    report("Alder", "departure")
    room, faults = open_room(trial, "ann", "live"), []
    room.context.add_init_script(LISTEN)
    cab, van = room.context.new_page(), room.context.new_page()
    for page, role in ((cab, "driver"), (van, "conductor")):
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(f"{trial.address}/railways/live/radio/cab/?{urlencode({'train': train, 'as': role})}")
    expect(cab.locator("#where")).to_contain_text("Alder (A)")

    room.locator("#line .number", has_text=train).click()
    room.get_by_role("button", name="Call", exact=True).click()
    cab.get_by_role("button", name="Answer").click()
    room.get_by_role("button", name="Hold to talk").focus()
    room.keyboard.down("Space")
    hears_the_tone = f"Math.abs(loudest() - {TONE}) < 25"
    cab.wait_for_function(f"() => framesHeard > 25 && {hears_the_tone}", polling=100)

    report("Dale", "arrival")
    expect(room.locator("#radio .progress")).to_contain_text("(B), CH1")
    cab.evaluate("framesHeard = 0")
    cab.wait_for_function(f"() => framesHeard > 25 && {hears_the_tone}", polling=100)
    room.keyboard.up("Space")
    cab.wait_for_function("() => loudest() === 0", polling=100)
    assert van.evaluate("framesHeard") == 0
    assert room.evaluate("document.querySelector('.bar').scrollWidth") <= 1366

    cab.get_by_role("button", name="Hang up").click()
    expect(room.locator("#radio .outcome")).to_have_text("Hung up")
    recording = room.request.get(f"{trial.address}/railways/live/radio/calls/1/recording.wav").body()
    samples = np.frombuffer(recording[44:], "<i2")
    assert np.abs(np.fft.rfft(samples)).argmax() * 8000 / len(samples) == pytest.approx(TONE, abs=10)
    assert faults == []

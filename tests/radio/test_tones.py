import numpy as np
import pytest

from radio.domain import tones
from radio.domain.air import USUAL, Air
from radio.domain.recording import Mixer, wave_file
from tests.radio.line import original


def test_two_of_sixteen_tones_give_117_codes_for_58_trains():
    assert (len(tones.SELECTING), tones.SELECTING[:4], tones.SELECTING[-1]) == (16, (472.5, 487.5, 502.5, 532.5), 712.5)
    codes = {tones.train_code(number, public) for number in range(1, 59) for public in (False, True)}
    assert (len(tones.TRAIN_CODES), len(codes)) == (117, 116)
    assert not codes & {tones.RECALL, tones.BROADCAST, tones.RELEASE}
    with pytest.raises(ValueError, match="59"):
        tones.train_code(59, False)


def test_every_code_and_class_tone_is_made_out_through_noise():
    air = Air(original(), USUAL)
    codes = [*tones.TRAIN_CODES, tones.RECALL, tones.BROADCAST, tones.RELEASE, (2295.0,), (1615.0,), (1785.0,)]
    assert [code for code in codes if not air.delivers(code)] == []


def test_silence_hiss_and_a_short_burst_are_no_tone():
    hiss = np.random.default_rng(1).normal(0, 0.2, 3200)
    burst = hiss.copy()
    burst[1500:1660] += 4 * tones.generate(tones.RELEASE, 0.02)
    assert [tones.detect(each, tones.SELECTING) for each in (np.zeros(3200), hiss, burst)] == [(), (), ()]


@pytest.mark.parametrize(
    ("pattern", "on"), [("####", False), ("#####", True), ("###.##", True), ("###..###", False), ("#####..", False)]
)
def test_a_relay_is_slow_to_operate_and_slow_to_release(pattern, on):
    relay = tones.Relay(operate=0.5, release=0.2)
    assert [relay.feed(mark == "#", 0.1) for mark in pattern][-1] is on


def test_a_recording_evens_out_jitter_mixes_speakers_and_keeps_pauses():
    mixer = Mixer()
    for speaker, seconds, level in (("a", 1.0, 1), ("a", 1.001, 2), ("b", 1.03, 10), ("a", 1.09, 3)):
        mixer.add(speaker, seconds, np.full(160, level, "<i2").tobytes())
    first = mixer.take()
    mixer.add("a", 2.0, np.full(160, 4, "<i2").tobytes())
    frames = np.frombuffer(wave_file([first, mixer.take()])[44:], "<i2")[::160]
    assert (list(frames), mixer.take()) == ([1, 12, 3, *[0] * 47, 4], None)

import pytest

from maintenance.domain.lineside.events import CallEnded, End, Line, Speech
from tests.maintenance.lineside.linesides import at, clean, delays, delivered, of, run


def talk(network, seconds, speakers, *handsets):
    """Each 40 ms of speech names its speaker and the millisecond at which it began."""
    events, spoken = [], network.now * 50
    for _ in range(round(seconds * 20)):
        while spoken + 40 <= network.now * 50:
            for handset, end in speakers:
                network.speak(handset, end, bytes([handset]) + spoken.to_bytes(7))
            spoken += 40
        events += run(network, 0.05, *handsets)
    return events


def heard(events, handset, end):
    """The speaker, the start and the delay of each 40 ms."""
    return [
        (e.data[n], start := int.from_bytes(e.data[n + 1 : n + 8]), round(time * 1000) - start)
        for time, e in events
        if isinstance(e, Speech) and (e.handset, e.end) == (handset, end)
        for n in range(0, len(e.data), 8)
    ]


def test_three_calls_in_one_place_carry_all_their_speech_both_ways_while_warnings_go_on():
    network, handsets = clean(), [at(1100, n) for n in (1, 2, 3)]
    assert [network.seize(handset) for handset in [*handsets, at(3000, 4)]] == [Line.SEIZED] * 3 + [Line.BUSY]
    events = talk(network, 3, [(n, end) for n in (1, 2, 3) for end in End], *handsets)
    for n in (1, 2, 3):
        for end in End:
            speakers, starts, late = zip(*heard(events, n, end), strict=True)
            assert set(speakers) == {n}
            assert starts[:60] == tuple(range(0, 2400, 40))
            assert max(late) <= 300
        assert max(delays(delivered(events, "urgent", n))) <= 0.3


@pytest.mark.parametrize("other", [1000, 8000])
def test_two_handsets_hear_each_other_within_400_ms_and_the_centre_hears_nothing(other):
    network, handsets = clean(), [at(1000), at(other, 2)]
    network.seize(handsets[0], peer=2)
    network.seize(handsets[1], peer=1)
    events = talk(network, 2, [(1, End.HANDSET), (2, End.HANDSET)], *handsets)
    for listener, speaker in [(1, 2), (2, 1)]:
        speakers, _, late = zip(*heard(events, listener, End.HANDSET), strict=True)
        assert (set(speakers), max(late) <= 400, len(late) >= 40) == ({speaker}, True, True)
        assert heard(events, listener, End.CENTRE) == []


def test_the_next_call_on_a_channel_hears_nothing_of_the_last():
    network = clean()
    network.seize(at(1000))
    talk(network, 1, [(1, End.CENTRE), (1, End.HANDSET)], at(1000))
    network.release(1)
    network.seize(at(1000, 2))
    assert of(Speech, run(network, 1, at(1000, 2))) == []


def test_a_channel_that_is_not_kept_is_freed():
    network = clean()
    network.seize(at(1000))
    assert of(CallEnded, run(network, 6, at(1000))) == [CallEnded(1, Line.RELEASED)]
    assert network.rings[1].calls == [None] * 3


def test_a_call_follows_its_handset_into_the_next_ring_unless_that_is_full():
    network = clean()
    network.seize(at(4000))
    network.seize(at(4000, 5))
    for n in (2, 3):
        network.seize(at(6000, n))
    events = talk(network, 1, [(1, End.CENTRE)], at(4600), at(4600, 5))
    assert heard(events, 1, End.HANDSET)
    assert of(CallEnded, events) == [CallEnded(5, Line.BUSY)]
    assert network.rings[1].calls == [None] * 3


def test_no_channel_is_given_where_there_is_no_signal():
    assert clean(dead=frozenset({3, 4})).seize(at(1250)) == Line.NO_SIGNAL


def test_a_call_does_not_pull_a_vehicle_back_from_where_its_status_puts_it():
    network = clean()
    run(network, 0.5, at(6000))
    network.seize(at(1000))
    assert network.handsets[1].call.ring.number == 2

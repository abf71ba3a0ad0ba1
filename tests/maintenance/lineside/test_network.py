from dataclasses import replace
from itertools import pairwise
from statistics import median

import pytest

from maintenance.domain.lineside.events import Control, Status
from maintenance.domain.lineside.medium import Faults
from maintenance.domain.lineside.network import Network
from maintenance.domain.lineside.ring import Trouble
from tests.maintenance.lineside.linesides import CLEAN, LAYOUT, at, clean, delays, delivered, made, of, run


def findings(network):
    return [finding for ring in network.rings.values() for finding in ring.findings()]


def terminal(network, handset=1):
    found = network.handsets[handset].terminal
    return found and found.post.number


def test_three_sites_under_one_terminal_each_get_only_their_own_warnings_quickly_and_their_train_data_whole():
    handsets = [at(1000, n, n) for n in (1, 2, 3)]
    events = run(Network(LAYOUT, 1), 30, *handsets, urgent=40, bulk=700)
    for n in (1, 2, 3):
        warnings, bulk = delivered(events, "urgent", n), delivered(events, "bulk", n)
        assert {data[0] for _, data in warnings + bulk} == {n}
        assert median(delays(warnings)) <= 0.3
        assert max(later - earlier for (earlier, _), (later, _) in pairwise(warnings)) < 1.5
        assert len({data for _, data in warnings}) == len(warnings)
        assert {data == made(n, int.from_bytes(data[1:5]), 700) for _, data in bulk} == {True}


def test_train_data_that_keeps_changing_gets_through_five_times_the_normal_errors():
    events = run(Network(LAYOUT, 1, Faults(radio_errors=5e-4)), 30, at(1000), bulk=700)
    assert len(delivered(events, "bulk")) >= 4


def test_a_status_arrives_once_so_a_dead_phone_falls_silent():
    network = clean()
    network.send_status(at(1000), b"alive")
    assert of(Status, run(network, 4)) == [Status(1, b"alive")]


def test_only_rings_with_a_listener_run_and_a_silent_handset_is_dropped():
    network = clean()
    run(network, 1, at(1000), at(8000, 2))
    assert set(network.rings) == {1, 2}
    run(network, 12, at(8000, 2))
    assert (set(network.rings), set(network.handsets)) == ({2}, {2})


def test_a_vehicle_keeps_its_warnings_from_terminal_to_terminal_and_ring_to_ring():
    network, events, terminals = clean(), [], []
    for metres in range(3600, 5400, 100):
        events += run(network, 0.5, at(metres))
        terminals.append(terminal(network))
    assert list(dict.fromkeys(terminals)) == [8, 9, 10, 11, 12]
    assert max(later - earlier for (earlier, _), (later, _) in pairwise(delivered(events, "urgent"))) <= 0.5


def answered(network, seconds, reply, *handsets):
    events = []
    for _ in range(round(seconds * 20)):
        events += (latest := run(network, 0.05, *handsets))
        for control in of(Control, latest):
            network.answer(control, reply)
    return events


def test_a_control_is_acted_on_once_after_its_second_copy_and_answered():
    network = clean()
    network.send_control(at(1000), 9, 15, b"close")
    network.send_control(at(1000), 9, 15, b"close")
    events = answered(network, 4, b"granted", at(1000))
    [(acted, control)] = [(time, event) for time, event in events if isinstance(event, Control)]
    [(replied, reply)] = delivered(events, "reply")
    assert (control.control, control.data, reply) == (15, b"close", b"\x09granted")
    assert 0.5 < acted < replied <= 1.5


def test_one_copy_of_a_control_does_nothing_and_it_is_given_up_after_ten_seconds():
    network = clean()
    network.send_control(at(1000), 1, 2, b"")
    events = run(network, 0.5, at(1000))
    network.set_faults(replace(CLEAN, radio_errors=0.1))
    events += run(network, 10, at(1000))
    network.set_faults(CLEAN)
    assert of(Control, events + run(network, 2, at(1000))) == []


def test_the_longest_controls_and_replies_go_in_order_through_errors_and_stray_frames():
    network = Network(LAYOUT, 1, Faults(radio_errors=2e-4, strays=0.01))
    for serial in (1, 2):
        network.send_control(at(1000), serial, serial, bytes([serial]) * 64)
    events = answered(network, 14, b"r" * 300, at(1000))
    assert [(each.control, each.data) for each in of(Control, events)] == [(1, b"\1" * 64), (2, b"\2" * 64)]
    assert [data for _, data in delivered(events, "reply")] == [b"\1" + b"r" * 300, b"\2" + b"r" * 300]
    assert network.handsets[1].portable.gate.damaged


def test_a_serial_that_comes_round_again_is_a_new_control():
    network, events = clean(), []
    for _ in range(2):
        network.send_control(at(1000), 0, 1, b"")
        events += answered(network, 2, b"", at(1000))
    assert len(of(Control, events)) == len(delivered(events, "reply")) == 2


@pytest.mark.parametrize(("fault", "trouble"), [("dead", Trouble.SILENT), ("stuck", Trouble.INVERSION)])
def test_a_faulty_terminal_is_found_and_its_neighbour_takes_over_until_it_is_mended(fault, trouble):
    network = clean(**{fault: frozenset({3})})
    network.send_status(at(1100), b"")
    network.step()
    assert findings(network) == []
    events = run(network, 2, at(1100))
    assert (findings(network), terminal(network)) == ([(trouble, 3)], 4)
    assert {data[5:] == data[:7] for _, data in delivered(events, "urgent")} == {True}
    network.set_faults(CLEAN)
    run(network, 2, at(1100))
    assert (findings(network), terminal(network)) == ([], 3)


def test_two_dead_terminals_leave_a_handset_with_nothing():
    network = clean(dead=frozenset({3, 4}))
    assert run(network, 2, at(1250)) == []
    assert terminal(network) is None


def test_a_cut_is_located_and_stops_warnings_beyond_it_and_statuses_before_it():
    network = clean(cut=frozenset({5}))
    events = run(network, 2, at(500), at(3000, 2))
    assert findings(network) == [(Trouble.BREAK, 5)]
    assert {status.handset for status in of(Status, events)} == {2}
    assert delivered(events, "urgent", 1)
    assert not delivered(events, "urgent", 2)


def test_a_burst_stops_everything_while_it_lasts_and_nothing_old_comes_after_it():
    network = clean()
    run(network, 1, at(1000))
    network.set_faults(replace(CLEAN, radio_bursts=1200, burst_ms=500))
    assert delivered(run(network, 3, at(1000)), "urgent") == []
    network.set_faults(CLEAN)
    assert max(delays(delivered(run(network, 1, at(1000)), "urgent"))) <= 0.35


def test_normal_errors_raise_no_finding_and_a_seed_repeats_the_run():
    def once():
        network, seen = Network(LAYOUT, 7), []
        for _ in range(20):
            seen += run(network, 0.5, at(1000))
            assert findings(network) == []
        assert network.radio.flipped
        return seen

    assert once() == once()


def test_too_much_data_is_refused_with_the_limit():
    with pytest.raises(ValueError, match="urgent data may have 40 bytes, and this has 41"):
        clean().broadcast(1, bytes(41), b"")
    with pytest.raises(ValueError, match="from 0 to 15"):
        clean().send_control(at(0), 0, 16, b"")

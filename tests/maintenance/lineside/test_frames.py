from collections import Counter
from random import Random

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Section
from maintenance.bench.frames import measure_frames
from maintenance.domain.lineside import frames, messages
from maintenance.domain.lineside.events import End
from maintenance.domain.lineside.layout import SUB_CARRIERS, Handset, Layout
from maintenance.domain.lineside.medium import Medium
from maintenance.domain.lineside.messages import Assembler, Guard, Kind, Sealer
from maintenance.domain.lineside.sending import Transfer
from tests.maintenance.lineside.linesides import LAYOUT, at, clean, run


class Tap(Medium):
    def __init__(self):
        super().__init__(0, Random())
        self.carried = Counter()

    def carry(self, frame, bits):
        assert len(frame) == -(-bits // 8)
        assert int.from_bytes(frame) < 2**bits
        self.carried[bits] += 1
        return [frame]


def test_a_second_carries_156_kilobits_on_each_cable_and_9600_bits_to_the_handset():
    network = clean()
    network.wire, network.radio = Tap(), Tap()
    network.seize(at(1000))
    network.speak(1, End.CENTRE, b"\xff" * 80)
    run(network, 1, at(1000), urgent=40, bulk=700)
    assert network.wire.carried == {7800: 20 * 10}
    assert (network.radio.carried[540], network.radio.carried[420]) == (10, 10)


def test_the_crc_is_the_remainder_by_the_original_polynomial():
    data = b"lineside"
    remainder = int.from_bytes(data) << 16 ^ 0xFFFF << 8 * len(data)
    while remainder >> 16:
        remainder ^= (1 << 16 | 1 << 12 | 1 << 5 | 1) << remainder.bit_length() - 17
    assert frames.with_crc(data) == data + remainder.to_bytes(2)


def test_terminals_stand_every_500_metres_on_three_sub_carriers_in_turn():
    posts = list(LAYOUT.posts.values())
    assert [post.offset for post in posts] == list(range(0, 20001, 500))
    assert [SUB_CARRIERS[post.carrier] for post in posts[:4]] == [88.5, 107.2, 131.8, 88.5]
    assert [len(ring) for ring in LAYOUT.rings.values()] == [9, 9, 9, 9, 5]


@pytest.mark.parametrize("seed", range(10))
def test_every_place_on_a_railway_with_branches_and_circles_is_near_a_terminal(seed):
    random = Random(seed)
    pairs = {frozenset(pair): pair for pair in (random.sample("ABCDEF", 2) for _ in range(8))}
    sections = [Section(*pair, random.choice([1, 250, 500, random.randrange(3000)])) for pair in pairs.values()]
    layout = Layout(sections)
    for s in sections:
        assert layout.in_range(Handset(1, 1, s.end, "", 0))
        for metres in (0, s.length // 3, s.length):
            posts = layout.in_range(Handset(1, 1, s.start, s.end, metres))
            assert posts
            assert posts == layout.in_range(Handset(1, 1, s.end, s.start, s.length - metres))


def test_a_place_off_the_railway_is_refused_by_name():
    with pytest.raises(InputError, match="A – C"):
        clean().send_status(Handset(1, 1, "A", "C", 0), b"")


def test_errors_come_at_the_rate_that_is_set():
    medium = Medium(9600, Random(1))
    medium.set(1e-3, 0, 0, 0)
    flipped = sum(int.from_bytes(copy).bit_count() for _ in range(4000) for copy in medium.carry(bytes(68), 540))
    assert flipped == pytest.approx(4000 * 540e-3, rel=0.07)


def test_no_one_or_two_errors_make_one_control_into_another():
    word = int.from_bytes(messages.control_word(5))
    assert messages.read_control_word(word.to_bytes(4)) == 5
    damaged = {word ^ (1 << a | 1 << b) for a in range(32) for b in range(32)}
    assert {messages.read_control_word(each.to_bytes(4)) for each in damaged} == {None}


def test_a_message_is_opened_once_in_order_while_fresh_and_only_by_its_owner():
    sealer, refused = Sealer(Kind.URGENT, 3, 77), Counter()
    guard = Guard(Kind.URGENT, 3, 77, refused)
    first, second, third = (sealer.seal(data, 100) for data in (b"1", b"2", b"3"))
    assert [guard.open(message, 101) for message in (second, second, first)] == [b"2", None, None]
    assert guard.open(third, 121) is None
    assert guard.open(third, 101 + 2**16) is None
    assert guard.open(third._replace(body=third.body[:2] + b"4" + third.body[3:]), 101) is None
    assert guard.open(Sealer(Kind.URGENT, 4, 77, 9).seal(b"5", 101), 101) is None
    assert guard.open(Sealer(Kind.URGENT, 3, 78, 9).seal(b"5", 101), 101) is None
    assert refused == {"repeated": 2, "late": 1, "seal": 3, "address": 1}
    assert guard.open(third, 120) == b"3"


@pytest.mark.parametrize(("size", "room"), [(0, 7), (11, 7), (200, 22), (700, 60), (700, 232)])
def test_a_long_message_is_made_whole_by_repeating_only_the_blocks_that_were_lost(size, room):
    message, assembler = Sealer(Kind.BULK, 1023, 1).seal(Random(1).randbytes(size), 0), Assembler()

    def sent(transfer):
        while transfer.spans:
            yield from messages.pieces(transfer.fill(room))

    first = list(sent(Transfer(message)))
    first.pop(len(first) // 2)
    assert not any(map(assembler.add, first))
    _, blocks = assembler.lacking(Kind.BULK, 1023) or (0, messages.ALL_BLOCKS)
    assert message in map(assembler.add, sent(Transfer(message, blocks)))


def test_damaged_frames_that_pass_the_crc_give_no_wrong_control_or_message():
    figures = measure_frames(12_000)
    assert (figures["wrong_controls"], figures["wrong_messages"]) == (0, 0)
    assert min(figures["right_controls"], figures["refused_messages"]) > 10


def test_the_benchmark_finds_wrong_controls_when_the_guards_are_taken_away(monkeypatch):
    monkeypatch.setattr(Guard, "open", lambda self, message, now: message.body[2:-4])
    figures = measure_frames(12_000)
    assert min(figures["wrong_controls"], figures["wrong_messages"]) > 0

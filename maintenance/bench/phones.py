"""What a phone makes of a day's messages, over a faulty link."""

from collections import Counter
from collections.abc import Iterator
from random import Random

from maintenance.bench.days import Approach, Watched
from maintenance.domain import messages
from maintenance.domain.lineside.events import Delivery
from maintenance.domain.lineside.frames import CYCLE, SECOND
from maintenance.domain.lineside.layout import Handset, Layout
from maintenance.domain.lineside.medium import Faults
from maintenance.domain.lineside.network import Network
from maintenance.domain.messages import MARGIN, Level, Safety, level

LOST, HELD_UP, OUTAGE = 0.02, 0.01, 0.001
"""Of each second's message: the chances that it is lost, that it comes 2 to 10 s late, and that 1 to 20 s go."""
NETWORK_FAULTS = (Faults(), Faults(radio_errors=1e-3), Faults(wire_errors=1e-5), Faults(radio_bursts=20, strays=0.05))
BEFORE, AFTER = 6, 2


def held_each_second(watched: Watched, random: Random) -> list[Safety | None]:
    """The newest message that the phone has at each second."""
    held: list[Safety | None] = [None] * (len(watched.messages) + 12)
    down_until = 0
    for second, safety in enumerate(watched.messages):
        chance = random.random()
        if chance < OUTAGE:
            down_until = second + random.randint(1, 20)
        elif second >= down_until and chance > OUTAGE + LOST:
            # A message is never there within its own second.
            held[second + (random.randint(2, 10) if chance > 1 - HELD_UP else 1)] = safety
    newest = None
    for second, arrived in enumerate(held):
        if arrived and (newest is None or arrived.stamp >= newest.stamp):
            newest = arrived
        held[second] = newest
    return held[: len(watched.messages)]


def judge(watched: Watched, held: list[Safety | None]) -> tuple[Counter[str], list[float]]:
    """An approach is unwarned if, at any second from its required time until it arrives, the phone showed neither a
    warning nor "not protected". Also gives how much more than the required time each train's own warning lasted."""
    start, required = watched.start, watched.clearing + MARGIN
    levels = [level(safety, start + second) for second, safety in enumerate(held)]
    needed = [False] * len(levels)
    counts, spare = Counter[str](), []
    for key, arrives, gone in watched.approaches:
        first, last = max(int(arrives - required) - start, 0), min(int(arrives) - start, len(levels) - 1)
        counts["approaches"] += 1
        counts["unwarned"] += any(each in (Level.CLEAR, Level.PRE_WARNING) for each in levels[first : last + 1])
        counts["unprotected_when_required"] += levels[first] is Level.UNPROTECTED
        until = min(int(gone) - start + 1, len(levels))
        needed[first:until] = [True] * (until - first)
        tag, second = messages.tag_of(key), first
        while second > 0 and (safety := held[second]):
            if not any(
                a.tag == tag and a.seconds - (start + second - safety.stamp) <= safety.lead for a in safety.alerts
            ):
                break
            second -= 1
        if second < first:
            spare.append(arrives - (start + second + 1) - required)
    counts["seconds"] = len(levels)
    counts["needless"] = sum(each is Level.WARNING and not due for each, due in zip(levels, needed, strict=True))
    counts["warning"], counts["unprotected"] = levels.count(Level.WARNING), levels.count(Level.UNPROTECTED)
    return counts, spare


def bit_for_bit(watched: Watched, approach: Approach, layout: Layout, random: Random) -> Iterator[Level]:
    """The seconds around the required time again, through the emulated ring and radio: the levels from then on."""
    required = approach.arrives - watched.clearing - MARGIN
    site = watched.site
    handset = Handset(1, 1, *site.middle)
    network, held = Network(layout, random.getrandbits(32), random.choice(NETWORK_FAULTS)), None
    for step in range((BEFORE + AFTER) * SECOND):
        now = required - BEFORE + step * CYCLE
        if step % (SECOND // 2) == 0:
            network.send_status(handset, messages.pack_status(messages.Status(step, messages.Protection.PROTECTED)))
        if step % (SECOND // 5) == 0 and 0 <= (second := int(now) - watched.start) < len(watched.messages):
            network.broadcast(1, messages.pack_safety(watched.messages[second]), b"")
        for event in network.step():
            if isinstance(event, Delivery) and event.kind == "urgent":
                held = messages.unpack_safety(event.data)
        if step >= BEFORE * SECOND - 1:
            yield level(held, now + CYCLE)

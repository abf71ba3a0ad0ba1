"""Trains run both ways at up to the line's speed, and everybody presses buttons at random."""

import random
from collections import Counter
from contextlib import suppress
from itertools import combinations

import pytest

from dispatch.domain.errors import InputError
from radio.domain.air import USUAL
from radio.domain.calls import Cause, Party, Priority, Role, State
from radio.domain.plant import AS_BUILT, Rules
from tests.radio.line import (
    CONTROL,
    Line,
    attendant,
    business,
    conductor,
    dispatcher,
    driver,
    key,
    passenger,
    place_at,
    public,
)

TRAINS = "abcdefgh"
STEP = 5
CONTROLS = ["Tokyo", "Nagoya", "Osaka"]
KINDS = [
    *([party(train) for train in TRAINS] for party in (driver, conductor, attendant, passenger)),
    *([board(control) for control in CONTROLS] for board in (business, public)),
    *([Party(role, name=name) for name in TRAINS] for role in (Role.SUBSCRIBER, Role.OFFICE)),
    [dispatcher(control, control) for control in CONTROLS],
    [CONTROL],
]


def anybody(choose):
    return choose.choice(choose.choice(KINDS))


def hang_up(line, call):
    for party in (call.callers or [call.origin] if call.group else [call.caller])[:]:
        if not call.callers or party in call.callers:
            line.hang_up(call, party)


class CheckedLine(Line):
    def find_channel(self, mobile, priority):
        """Whenever a channel is given out, no call that stays has it within two zones."""
        if found := super().find_channel(mobile, priority):
            staying = [call for call in self.calls.values() if call not in found[1]]
            assert all(abs(zone - mobile.zone) > 2 for c in staying for zone, ch in c.held.items() if ch == found[0])
        return found


def act(line, choose, emergencies):
    call, luck = choose.choice([None, *line.calls.values()]), choose.random()
    if call and call.state is State.RINGING:
        line.answer(call, dispatcher(str(call.id)) if call.called.role is Role.DISPATCHER else call.called)
    elif call and luck < (0.3 if call.group else 0.004):
        hang_up(line, call)
    elif call and luck < 0.2:
        line.put_through(call, call.called, anybody(choose), queue=choose.random() < 0.5)
    elif luck > 0.998:
        emergencies.append((line.emergency(driver(train := choose.choice(TRAINS))), train))
    elif luck > 0.9976:
        line.broadcast(dispatcher("chief"))
    elif (caller := anybody(choose)) != CONTROL:
        line.dial(caller, anybody(choose))


def check(line, places):
    calls = list(line.calls.values())
    for taken in ([pair for c in calls for pair in c.held.items()], [party for c in calls for party in c.parties]):
        assert len(taken) == len(set(taken))
    for one, other in combinations([call for call in calls if call.held and not call.group], 2):
        if one.channel == other.channel:
            assert not set(one.tracking) & set(other.tracking)
            first, second = (line.seen[call.train] for call in (one, other))
            assert first.zone != second.zone or first.tunnel or second.tunnel, places
    for call in calls:
        assert len({party.public for party in (call.origin, call.caller, call.called, *call.members)}) == 1
    assert max(Counter(link for call in calls for link in call.trunks).values(), default=0) <= 3


@pytest.mark.parametrize("rules", [AS_BUILT, Rules()])
def test_the_rules_hold_under_random_traffic(rules):
    causes, connected = Counter(), 0
    for seed in range(3):
        choose, line, emergencies = random.Random(seed), CheckedLine(rules, USUAL, seed=seed), []
        places = {train: choose.uniform(1, 588) for train in TRAINS}
        speeds = {train: choose.choice([-110, -80, 80, 110]) / 3600 for train in TRAINS}
        for _ in range(1500):
            for train in TRAINS:
                speeds[train] *= 1 if 1 < places[train] + speeds[train] * STEP < 588 else -1
                places[train] += speeds[train] * STEP
                later = line.coverage.zone_at(place_at(min(max(places[train] + speeds[train] * 540, 1), 588)))
                line.sight(train, places[train], soon=(later,))
            line.track(line.seen)
            line.advance(line.now + STEP)
            for call, train in emergencies[:]:
                if line.seen[key(train)].tunnel:
                    call.since = line.now
                elif call.state is State.SEIZING:
                    assert line.now - call.since <= STEP
                else:
                    emergencies.remove((call, train))
                    if call.cause is not Cause.HUNG_UP:
                        (joined,) = line.calls_of(driver(train))
                        assert (joined.priority, joined.state) == (Priority.EMERGENCY, State.TALKING)
                        assert line.mobiles[key(train)].zone in joined.held
                        connected += 1
            for _ in range(3):
                with suppress(InputError):
                    act(line, choose, emergencies)
            check(line, places)
        for call in list(line.calls.values()):
            hang_up(line, call)
        line.wait(35)
        assert line.calls == {}
        for call in line.ended:
            causes[call.cause] += 1
            if call.cause is Cause.TIMED_OUT:
                times = {step.signal: step.seconds for step in call.steps}
                assert times["timed"] + 540 <= times["warning"] + 0.01 < times["over"]
    assert connected > 10
    assert all(causes[each] for each in (Cause.TIMED_OUT, Cause.BUSY, Cause.PRE_EMPTED)), causes
    assert not causes[Cause.NO_HANDOVER]

"""Making and clearing a call's radio path, tick by tick."""

from radio.domain import groups, tones
from radio.domain.air import TICK, Mobile
from radio.domain.calls import BOARDS, DESKS, Attempt, Call, Cause, Party, Post, Priority, Role, State
from radio.domain.plant import Plant

TRANSMITTER = 0.2
"""Seconds that a train's transmitter takes to rise."""
PAGE_LEAD = 0.5
"""Of a page, what is not the selector's time: translating the number, and the train's answer."""
WINDOW = 1.6
"""How long one try lasts."""
TRACKED_PAGES = 3
"""How often the area in which tracking has the train is paged, for each time that the others are."""
UNCONFIRMED = 30
"""After this long the channel is freed, though the train has not confirmed its release."""


def begin(plant: Plant, call: Call) -> None:
    """Set off towards whoever is called, over the air unless that path is there or not needed."""
    if call.held or call.caller.train == call.called.train:
        ring(plant, call)
    elif call.caller.train:
        call.train = call.caller.train
        plant.enter(call, State.SEIZING)
        plant.attempt(call, plant.now)
        plant.note(call, Post.TRAIN, Post.BASE, "seize", tones.hertz(_class_tone(call)))
    else:
        call.train = call.called.train
        plant.enter(call, State.PAGING)
        _page(plant, call, plant.now, 0)


def ring(plant: Plant, call: Call) -> None:
    if call.called.role not in DESKS and not plant.take_telephone(call, call.called):
        plant.release(call, Cause.ENGAGED)
        return
    plant.enter(call, State.RINGING)
    post = Post.TRAIN if call.called.train else Post.GROUND
    plant.note(call, Post.TRAIN if call.called.train else Post.CONTROL, post, "ring", call.called.role)


def listen(plant: Plant, call: Call) -> None:
    """Feed the call's relay with what the air has carried since last time."""
    mobile = plant.mobiles[call.train]
    while (attempt := call.attempt) and attempt.clock + TICK <= plant.now + 1e-6:
        attempt.clock += TICK
        lead = PAGE_LEAD if call.state is State.PAGING else TRANSMITTER
        spent = attempt.clock - attempt.began
        if spent > lead + TICK / 2 and attempt.relay.feed(_audible(plant, call, mobile, attempt), TICK):
            _OPERATED[call.state](plant, call, mobile, attempt)
        if call.attempt is attempt and spent > WINDOW - TICK / 2:
            _try_again(plant, call, attempt)


def _audible(plant: Plant, call: Call, mobile: Mobile, attempt: Attempt) -> bool:
    if mobile.zone is None or attempt.control not in ("", plant.coverage.zones[mobile.zone].control):
        return False
    return plant.air.carries(mobile, attempt.clock)


def _try_again(plant: Plant, call: Call, attempt: Attempt) -> None:
    spent = attempt.clock - call.since
    if call.state is State.PAGING:
        _page(plant, call, attempt.clock, attempt.number + 1)
    elif call.state is State.CLEARING and spent >= UNCONFIRMED:
        plant.note(call, Post.CONTROL, Post.CONTROL, "unconfirmed")
        plant.end(call)
    elif call.state is State.CLEARING or call.priority is Priority.EMERGENCY or spent < plant.rules.patience:
        # The transmitter stays up, and the relay keeps what it has heard.
        call.attempt = Attempt(attempt.clock - TRANSMITTER, attempt.clock, attempt.relay, attempt.number + 1)
        if call.state is State.SEIZING and not attempt.number:
            plant.note(call, Post.TRAIN, Post.BASE, "again")
    else:
        _refuse(plant, call, Cause.NO_SIGNAL)


def _refuse(plant: Plant, call: Call, cause: Cause) -> None:
    if call.waits:
        plant.enter(call, State.QUEUED)
    else:
        plant.release(call, cause)


def _class_tone(call: Call) -> tones.Code:
    usual = tones.PUBLIC_TONE if call.caller.public else tones.BUSINESS_TONE
    return (tones.EMERGENCY_TONE if call.priority is Priority.EMERGENCY else usual,)


def _code(plant: Plant, call: Call) -> tones.Code:
    code = plant.mobiles[call.train].seen.code
    return tones.train_code(code, call.called.public) if plant.coverage.equipment.tone_codes else ()


def _page(plant: Plant, call: Call, began: float, number: int) -> None:
    order, tracked = plant.coverage.search_order(call.ground), plant.mobiles[call.train].seen.zone
    by_tracking = plant.rules.pages_by_tracking and tracked is not None
    if by_tracking and tracked is not None:
        there = plant.coverage.zones[tracked].control
        order = [there] * (TRACKED_PAGES if plant.rules.patience else 1) + [name for name in order if name != there]
    for turn in range(number, number + len(order)):
        if turn >= len(order) and began - call.since >= plant.rules.patience:
            break
        control = order[turn % len(order)]
        if plant.take_trunks(call, call.ground, control):
            plant.attempt(call, began, turn, control)
            if turn < len(order):
                code = _code(plant, call)
                plant.note(
                    call, Post.CONTROL, Post.TRAIN, "page", f"{control}, {tones.hertz(code)}" if code else control
                )
            elif turn == len(order):
                plant.note(call, Post.CONTROL, Post.TRAIN, "again")
            return
        plant.note(call, Post.CONTROL, Post.CONTROL, "no_trunk", control)
        if by_tracking and control == order[0]:
            plant.release(call, Cause.BUSY)
            return
    plant.release(call, Cause.NOT_FOUND)


def _hold(plant: Plant, call: Call, mobile: Mobile, attempt: Attempt, channel: int, in_the_way: list[Call]) -> None:
    assert mobile.zone is not None
    plant.pre_empt(in_the_way)
    call.held, call.home, call.waits = {mobile.zone: channel}, plant.coverage.zones[mobile.zone].control, False
    call.reached = attempt.clock
    plant.note(call, Post.BASE, Post.CONTROL, "channel", f"{plant.zone_name(mobile.zone)}, CH{channel + 1}")
    ring(plant, call)


def _seized(plant: Plant, call: Call, mobile: Mobile, attempt: Attempt) -> None:
    assert mobile.zone is not None
    if not plant.air.delivers(_class_tone(call)):
        attempt.relay = tones.Relay(attempt.relay.operate, attempt.relay.release)
        return
    call.station, home = mobile.seen.station, plant.coverage.zones[mobile.zone].control
    desk = plant.coverage.control[home].public_at if call.called.role is Role.PUBLIC_BOARD else home
    call.called = Party(call.called.role, desk)
    if call.priority is Priority.EMERGENCY:
        if plant.sound_channels(mobile.zone):
            call.reached = attempt.clock
            groups.open_group(plant, call)
        return
    found = plant.find_channel(mobile, call.priority)
    if found is None or not plant.take_trunks(call, home, desk):
        _refuse(plant, call, Cause.BUSY)
        return
    if call.called.role in BOARDS and desk != home:
        plant.note(call, Post.CONTROL, Post.CONTROL, "passed_on", desk)
    _hold(plant, call, mobile, attempt, *found)


def _paged(plant: Plant, call: Call, mobile: Mobile, attempt: Attempt) -> None:
    code, found = _code(plant, call), plant.find_channel(mobile, call.priority)
    if found is None:
        # A blocked zone sends no page. Only tracking can tell that from a train that is elsewhere.
        if plant.rules.pages_by_tracking:
            plant.release(call, Cause.BUSY)
    elif code and not plant.air.delivers(code):
        attempt.relay = tones.Relay(attempt.relay.operate, attempt.relay.release)
    else:
        plant.note(call, Post.TRAIN, Post.BASE, "found")
        _hold(plant, call, mobile, attempt, *found)


def _confirmed(plant: Plant, call: Call, mobile: Mobile, attempt: Attempt) -> None:
    if not plant.coverage.equipment.tone_codes or plant.air.delivers(tones.RELEASE):
        plant.note(call, Post.TRAIN, Post.CONTROL, "confirmed")
        plant.end(call)


_OPERATED = {State.SEIZING: _seized, State.PAGING: _paged, State.CLEARING: _confirmed}

"""Calls to many trains: the broadcast, and the emergency call."""

from radio.domain import tones
from radio.domain.calls import CREW, Call, Cause, Party, Post, Priority, State
from radio.domain.plant import BLOCKS, Plant

NEARBY = 1
"""An emergency call covers this many zones on each side."""


def open_group(plant: Plant, call: Call) -> None:
    plant.enter(call, State.TALKING)
    if call.priority is Priority.BROADCAST:
        detail = tones.hertz(tones.BROADCAST) if plant.coverage.equipment.tone_codes else ""
        plant.note(call, Post.CONTROL, Post.TRAIN, "broadcast", detail)
    else:
        plant.note(call, Post.CONTROL, Post.GROUND, "emergency", call.station)
    gather(plant, call)


def _centres(plant: Plant, call: Call) -> list[int]:
    return [zone for train in call.raised_by if (zone := _whereabouts(plant, train)) is not None]


def _area(plant: Plant, centres: list[int]) -> list[int]:
    reach = NEARBY if plant.rules.area_calls else 0
    return [*centres, *(zone for centre in centres for zone in plant.coverage.around(centre, reach))]


def trains_around(plant: Plant, call: Call) -> list[str]:
    area = _area(plant, _centres(plant, call)) if plant.rules.area_calls else []
    return [train for train in plant.mobiles if train in call.raised_by or _whereabouts(plant, train) in area]


def gather(plant: Plant, call: Call) -> None:
    """Hold a channel wherever the call should be heard, and take in the trains that have come there."""
    emergency = call.priority is Priority.EMERGENCY
    centres = _centres(plant, call)
    wanted = (_area(plant, centres) or list(call.held)) if emergency else list(range(len(plant.coverage.zones)))
    call.held = {z: channel for z, channel in call.held.items() if z in wanted and (z, channel) not in plant.faulty}
    for zone in wanted:
        if zone not in call.held and (rival := _seize(plant, call, zone)) and zone in centres:
            _merge(plant, call, rival)
            return
    everyone = not emergency or plant.rules.area_calls
    inside = call.inside = [
        train
        for train in plant.mobiles
        if train in call.raised_by or (everyone and _whereabouts(plant, train) in call.held)
    ]
    call.members = [party for party in call.members if not party.train or party.train in inside]
    for train in inside:
        joining = [party for role in CREW if (party := Party(role, train)) not in call.members]
        if joining and plant.mobiles[train].zone in call.held:
            joined = [party for party in joining if _take(plant, call, party)]
            call.members += joined
            if joined:
                plant.note(call, Post.BASE, Post.TRAIN, "joined", train)


def _take(plant: Plant, call: Call, party: Party) -> bool:
    if party.train in call.raised_by:
        for other in plant.calls_of(party, but=call):
            if other.priority is Priority.EMERGENCY and party.train not in other.raised_by:
                other.members.remove(party)
    return plant.take_telephone(call, party)


def _whereabouts(plant: Plant, train: str) -> int | None:
    mobile = plant.mobiles.get(train)
    return None if mobile is None else mobile.seen.zone if mobile.zone is None else mobile.zone


def _seize(plant: Plant, call: Call, zone: int) -> Call | None:
    """Take the channel that does least harm. If an equal or higher call has the zone or every channel, return it."""
    if call.priority is Priority.EMERGENCY:
        for other in plant.calls.values():
            if other is not call and other.priority is Priority.EMERGENCY and zone in other.held:
                return other
    choices = {channel: plant.blockers(zone, channel, call) for channel in plant.sound_channels(zone)}
    open_ = [c for c, others in choices.items() if all(call.priority < other.priority for other in others)]
    if not open_:
        return next((o for others in choices.values() for o in others if o.priority <= call.priority), None)
    channel = min(open_, key=lambda c: (plant.harm(choices[c]), c not in call.held.values()))
    for other in choices[channel]:
        if other.group:
            # A broadcast gives way here only, and finds another channel if there is one.
            near = plant.coverage.around(zone, BLOCKS)
            other.held = {z: c for z, c in other.held.items() if c != channel or z not in near}
        else:
            plant.pre_empt([other])
    call.held[zone] = channel
    if call.priority is Priority.EMERGENCY:
        plant.note(call, Post.CONTROL, Post.BASE, "channel", f"{plant.zone_name(zone)}, CH{channel + 1}")
    return None


def _merge(plant: Plant, call: Call, into: Call) -> None:
    into.raised_by += [train for train in call.raised_by if train not in into.raised_by]
    into.callers += [party for party in call.callers if party not in into.callers]
    staying = [party for party in call.members if not party.train and party not in into.members]
    into.members += staying
    plant.note(into, Post.TRAIN, Post.CONTROL, "merged", call.raised_by[0])
    call.held = {}
    plant.release(call, Cause.MERGED)
    gather(plant, into)

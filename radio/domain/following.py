"""Following a call down the line: handover, tunnels, and the nine minutes."""

from radio.domain.calls import Call, Cause, Post
from radio.domain.plant import OPERATE, Plant

GUARANTEED = 9 * 60
WARNING = 10
"""Seconds from the warning tone to the release."""
REACH = 2
"""How many zones beyond its first control station's area a call is followed."""
OUT_OF_SEQUENCE = 6
"""A train cannot skip a zone, so a distant one must hear it this long before it is believed."""


def follow(plant: Plant, call: Call) -> None:
    heard = plant.air.heard_in(plant.mobiles[call.train], plant.now)
    if heard == (call.zone if call.signal else None):
        call.heard = None
    elif call.heard is None or call.heard[0] != heard:
        call.heard = heard, plant.now
    else:
        in_sequence = heard is None or plant.coverage.within(call.zone, heard, 1)
        if plant.now - call.heard[1] >= (OPERATE if in_sequence else OUT_OF_SEQUENCE):
            _believe(plant, call, heard)
    if call.timed is not None and not call.over:
        _keep_time(plant, call, call.timed)


def _believe(plant: Plant, call: Call, zone: int | None) -> None:
    call.heard = None
    if call.signal != (zone is not None):
        call.signal = zone is not None
        tunnel = plant.mobiles[call.train].seen.tunnel
        plant.note(call, Post.BASE, Post.CONTROL, "signal_back" if call.signal else "signal_lost", tunnel)
    if zone is not None and zone != call.zone:
        _hand_over(plant, call, zone)


def _hand_over(plant: Plant, call: Call, zone: int) -> None:
    coverage, channel = plant.coverage, call.channel
    if all(coverage.zones[other].control != call.home for other in coverage.around(zone, REACH)):
        plant.release(call, Cause.OUT_OF_REACH)
        return
    links, blockers = coverage.links(call.home, coverage.zones[zone].control), plant.blockers(zone, channel, call)
    # At timetabled speeds the timer has parted ordinary calls long before this. Tracking may jump, though.
    holders = [other for other in blockers if other.held.get(zone) == channel]
    holders += plant.tracking_users(links, channel, call)
    if (zone, channel) in plant.faulty or any(not (o.over or plant.outranks(call.priority, o)) for o in holders):
        plant.release(call, Cause.NO_HANDOVER)
        return
    plant.pre_empt(holders)
    call.held, call.tracking = {zone: channel}, links
    plant.note(call, Post.TRAIN, Post.BASE, "handover", plant.zone_name(zone))
    if links:
        plant.note(call, Post.BASE, Post.CONTROL, "tracking", f"{coverage.zones[zone].control} – {call.home}")
    if blockers and call.timed is None:
        call.timed = plant.now
        plant.note(call, Post.CONTROL, Post.CONTROL, "timed")


def _keep_time(plant: Plant, call: Call, timed: float) -> None:
    if call.warned:
        if plant.now - timed >= GUARANTEED + WARNING:
            plant.release(call, Cause.TIMED_OUT)
    elif not plant.blockers(call.zone, call.channel, call):
        call.timed = None
        plant.note(call, Post.CONTROL, Post.CONTROL, "untimed")
    elif plant.now - timed >= GUARANTEED:
        call.warned = True
        plant.note(call, Post.CONTROL, Post.TRAIN, "warning")

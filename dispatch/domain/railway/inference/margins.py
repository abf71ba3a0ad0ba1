"""Headways, least running and dwell times, and blocks, read from how the timetable itself runs."""

import math
from collections import defaultdict
from dataclasses import asdict, replace
from itertools import pairwise
from statistics import median

from dispatch.domain.railway.draft import Draft, DraftTrain
from dispatch.domain.railway.network import Network, Section
from dispatch.domain.railway.timetable import Margins, Train
from dispatch.domain.text import gettext as _

RUN_SHARE = 0.95
"""A train can run a section in this share of the time usual for its class."""
DWELL_SHARE = 0.75
HEADWAY_RANGE = (60, 240)
BLOCKS_PER_HEADWAY = 3
"""A follower is held back by the block that the leader is in, and by about two more to brake in."""


def infer_margins(draft: Draft, network: Network) -> Margins:
    """The headway is the gap that only one departure in twenty undercuts."""
    departures: dict[tuple[str, str], list[int]] = defaultdict(list)
    speeds = []
    for train in draft.trains:
        metres = 0
        for here, there in pairwise(train.calls):
            metres += network.between[here.station, there.station].length
            if here.departure is not None:
                departures[here.station, there.station].append(here.departure)
        speeds.append(metres / max(train.calls[-1].times[0] - train.calls[0].times[-1], 1))
    gaps = sorted(b - a for times in departures.values() for a, b in pairwise(sorted(times)) if b > a)
    least, most = HEADWAY_RANGE
    headway = min(max(gaps[len(gaps) // 20] // 5 * 5, least), most) if gaps else most
    # Braking to a stand and starting again loses about 1.5 s for each metre a second of speed.
    stop_allowance = min(round(median(speeds) * 1.5 / 5) * 5, 120)
    margins = replace(Margins(headway, 60, 30, stop_allowance), **draft.margins)
    if inferred := [f"{name} {value} s" for name, value in asdict(margins).items() if name not in draft.margins]:
        draft.notes.append(_("Inferred margins: {margins}.").format(margins=", ".join(inferred)))
    return margins


def infer_least_times(trains: list[DraftTrain]) -> None:
    """Compare each run and stop with the same class at the same place, so that padding counts as reserve."""
    runs: dict[tuple[str, str, str, bool, bool], list[int]] = defaultdict(list)
    dwells: dict[tuple[str, str], list[int]] = defaultdict(list)
    for train in trains:
        for here, there in pairwise(train.calls):
            runs[train.kind, here.station, there.station, here.stop, there.stop].append(there.times[0] - here.times[1])
        for call in train.calls:
            if call.stop and call.times[1] > call.times[0]:
                dwells[train.kind, call.station].append(call.times[1] - call.times[0])
    usual_run = {key: median(times) for key, times in runs.items()}
    short_dwell = {key: min(sorted(times)[len(times) // 10], 120) for key, times in dwells.items()}

    for train in trains:
        for here, there in pairwise(train.calls):
            if there.min_run is None:
                usual = usual_run[train.kind, here.station, there.station, here.stop, there.stop]
                there.min_run = round(RUN_SHARE * min(usual, there.times[0] - here.times[1]))
        for call in train.calls:
            if call.min_dwell is None and call.stop:
                short = short_dwell.get((train.kind, call.station), 0)
                call.min_dwell = round(DWELL_SHARE * min(short, call.times[1] - call.times[0]))


def size_blocks(network: Network, trains: tuple[Train, ...], margins: Margins) -> tuple[Section, ...]:
    """Cut each section into blocks short enough for trains to follow each other at the headway."""
    runs: dict[Section, list[int]] = defaultdict(list)
    for train in trains:
        for here, there in pairwise(train.calls):
            runs[network.between[here.station, there.station]].append(there.arrival - here.departure)

    def blocks(section: Section) -> int:
        wanted = math.ceil(median(runs.get(section, [0])) * BLOCKS_PER_HEADWAY / max(margins.headway, 30))
        return max(1, min(wanted, section.length // 150, 60))

    return tuple(replace(section, blocks=blocks(section)) for section in network.sections)

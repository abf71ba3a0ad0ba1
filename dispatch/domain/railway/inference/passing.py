"""The times that a source leaves out, chosen so that trains overtake and cross at stations.

Between two given times a train has a *leg*. Its unknown times first follow the distance. Then each leg in
turn takes the cheapest path through a grid of times around those, with the other trains standing still:
meeting or passing a train on the open line costs most, then running close to one, then running unevenly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from dispatch.domain.railway.draft import DraftCall, DraftTrain
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.occupancy import Costs, LineUse, Times, cheapest
from dispatch.domain.railway.plan import LEAST_GAP
from dispatch.domain.railway.timetable import Basis, Margins

USUAL_DWELL = 30
CLEARLY_LONGER = 60
ROUNDS = 6
GRID = 24
"""Candidate times on each side of a sketched time."""

CLASH = 2000.0
CROWDING = 60.0
UNPLANNED_WAIT = 25.0
IMPOSSIBLE = 1e9


@dataclass(slots=True)
class Leg:
    """A train's events from one known time to the next. Event `2n` arrives at call `n`, and `2n + 1` leaves."""

    calls: list[DraftCall]
    first: int
    sketch: list[int]
    times: list[int]

    def runs(self) -> Iterator[tuple[tuple[str, str], int, int]]:
        for event, (entry, exit_) in enumerate(pairwise(self.times), self.first):
            if event % 2:
                yield (self.calls[event // 2].station, self.calls[event // 2 + 1].station), entry, exit_

    def store(self) -> None:
        for event, time in enumerate(self.times[1:-1], self.first + 1):
            call = self.calls[event // 2]
            if event % 2:
                call.departure, call.departure_basis = time, Basis.ESTIMATED
            else:
                call.arrival, call.arrival_basis = time, Basis.ESTIMATED


def sketch_times(trains: list[DraftTrain], network: Network) -> list[Leg]:
    """Give every call both times, as if each train were alone on the line."""
    gaps = []
    quickest: dict[object, int] = {}
    for train in trains:
        times = [time for call in train.calls for time in (call.arrival, call.departure)]
        known = [(event, time) for event, time in enumerate(times) if time is not None]
        for (first, start), (last, end) in pairwise(known):
            if last > first + 1:
                alike = (
                    first % 2,
                    last % 2,
                    *((call.station, call.stop) for call in train.calls[first // 2 : last // 2 + 1]),
                )
                quickest[alike] = min(quickest.get(alike, end - start), end - start)
                gaps.append((train.calls, range(first, last), start, end, alike))

    legs = []
    for calls, steps, start, end, alike in gaps:
        # Where a stop has one time only, and the leg takes clearly longer than others like it, the train waits there.
        surplus = end - start - quickest[alike]
        stops = [n for n, event in enumerate(steps) if event % 2 == 0 and calls[event // 2].stop]
        wait = surplus if stops and surplus > CLEARLY_LONGER else 0
        sketch = _sketch(calls, steps, start, end - wait, network)
        sketch = [time + wait * (n > stops[-1]) for n, time in enumerate(sketch)] if wait else sketch
        legs.append(Leg(calls, steps.start, sketch, list(sketch)))
    for leg in legs:
        leg.store()
    return legs


def _sketch(calls: list[DraftCall], steps: range, start: int, end: int, network: Network) -> list[int]:
    total = end - start
    lengths = {e: network.between[calls[e // 2].station, calls[e // 2 + 1].station].length for e in steps if e % 2}
    speed = sum(lengths.values()) / max(total, 1)
    weights: list[float] = []
    for event in steps:
        call = calls[event // 2]
        if event % 2:
            # Starting and stopping take longer, the faster the train.
            losses = 1.2 * call.stop + 0.8 * calls[event // 2 + 1].stop
            weights.append(0.9 * lengths[event] / speed + min(speed, total / 8) * losses)
        else:
            weights.append(min(call.min_dwell or USUAL_DWELL, total / len(steps)) if call.stop else 0)
    dwells = sum(weight for event, weight in zip(steps, weights, strict=True) if event % 2 == 0)
    scale = (total - dwells) / (sum(weights) - dwells)
    spans = (weight * scale if event % 2 else weight for event, weight in zip(steps, weights, strict=True))
    return [start + round(offset) for offset in accumulate(spans, initial=0.0)]


def fit_times(legs: list[Leg], trains: list[DraftTrain], network: Network, margins: Margins) -> None:
    """Move the sketched times until the trains keep clear of each other, as far as the given times allow."""
    use = LineUse(network)
    for train in trains:
        for here, there in pairwise(train.calls):
            use.add((here.station, there.station), here.times[1], there.times[0])
    for leg in legs:
        for run in leg.runs():
            use.remove(*run)

    # Short legs have the least freedom, so they choose first.
    ordered = sorted(legs, key=lambda leg: (len(leg.times), leg.times[0]))
    for leg in ordered:
        _fit(leg, use, margins, margins.headway)
    for number in range(ROUNDS):
        moved = False
        for leg in ordered:
            before = leg.times
            for run in leg.runs():
                use.remove(*run)
            _fit(leg, use, margins, margins.headway // 2 if number < 2 else 0)
            moved |= leg.times != before
        if not moved:
            break
    for leg in legs:
        leg.store()


def _fit(leg: Leg, use: LineUse, margins: Margins, enough: int) -> None:
    """Enter the leg in `use`: as it is if it has `enough` room, and otherwise with the best times that there are."""
    if len(leg.times) == 3:
        # One arrival or departure can do little about a headway, and there may be very many of them.
        enough = 0
    if not all(use.is_clear(*run, max(enough, LEAST_GAP)) for run in leg.runs()):
        leg.times = _best_times(leg, use, margins)
    for run in leg.runs():
        use.add(*run)


def _best_times(leg: Leg, use: LineUse, margins: Margins) -> list[int]:
    sketch = leg.sketch
    on_single = any(use.network.between[way].single for way, _, _ in leg.runs())
    total = sketch[-1] - sketch[0]
    reach = min(total // 3, 1200) if on_single else min(total // 5, 240)
    shifts = np.arange(-GRID, GRID + 1, dtype=np.int64) * max(1, reach // GRID)
    layers = [shifts + time for time in sketch]
    layers[0], layers[-1] = np.array(sketch[:1]), np.array(sketch[-1:])

    # A pass on double track has one time, so its two events share a layer.
    steps: list[Costs] = []
    layer_of = [0]
    for index, event in enumerate(range(leg.first, leg.first + len(sketch) - 1)):
        call, before, after = leg.calls[event // 2], layers[index], layers[index + 1]
        usual = sketch[index + 1] - sketch[index]
        if event % 2:
            way = call.station, leg.calls[event // 2 + 1].station
            steps.append(_unevenness(before, after, usual, on_single) + _interference(way, before, after, use, margins))
        elif call.stop or on_single:
            steps.append(_waiting(before, after, usual, call.stop))
        layer_of.append(len(steps))
    choices = cheapest(np.zeros(1), steps)
    return [int(layer[choices[place]]) for layer, place in zip(layers, layer_of, strict=True)]


def _unevenness(entries: Times, exits: Times, usual: int, on_single: bool) -> Costs:
    excess = exits[None, :] - entries[:, None] - usual
    cost: Costs = (excess / (0.06 * usual + 10)) ** 2 * np.where(excess < 0, 2.0, 1.0)
    # On a single line the sketch may have spread a long wait for a crossing over the runs.
    cost[excess < -(0.6 if on_single else 0.4) * usual] = IMPOSSIBLE
    return cost


def _waiting(arrivals: Times, departures: Times, usual: int, stop: bool) -> Costs:
    excess = departures[None, :] - arrivals[:, None] - usual
    cost: Costs = np.abs(excess) / 60 + (0 if stop else UNPLANNED_WAIT) * (excess > 0)
    cost[excess < -usual / 2] = IMPOSSIBLE
    return cost


def _interference(way: tuple[str, str], entries: Times, exits: Times, use: LineUse, margins: Margins) -> Costs:
    passed, at_entry, at_exit = use.following(way, entries, exits)
    cost: Costs = CLASH * passed
    cost += _crowding(at_entry, margins.headway, LEAST_GAP)[:, None] + _crowding(at_exit, margins.headway, LEAST_GAP)
    if use.network.between[way].single:
        met, at_entry, at_exit = use.opposing(way, entries, exits)
        cost += (
            CLASH * met + _crowding(at_entry, margins.crossing, 0)[:, None] + _crowding(at_exit, margins.crossing, 0)
        )
    return cost


def _crowding(gaps: Times, wanted: int, least: int) -> Costs:
    cost: Costs = CROWDING * np.maximum(1 - gaps / max(wanted, 1), 0) ** 2 + CLASH / 8 * (gaps < least)
    return cost

"""Local adjustment: the small decisions at one station that need no search. Each is tried on the forecast."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.causes import Causes, Loss
from dispatch.domain.railway.changes import ChangeTrack
from dispatch.domain.railway.editor import call_at
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import Rule
from dispatch.domain.railway.track_choice import usable_tracks
from dispatch.domain.rescheduling.direct import GoAhead, Request, Together, arrange
from dispatch.domain.rescheduling.outlook import Outlook

LOOK_AHEAD = 15 * 60
WORTH_TRYING = 90
LEAST_GAIN = 60
MOST_TRIED = 3


class Adjustment(StrEnum):
    ORIGIN_SPACING = "origin_spacing"
    """A train that starts here is fitted in ahead of a late one, or a through train ahead of a late starter."""
    ARRIVAL_TRACK = "arrival_track"
    OVERTAKING = "overtaking"
    """A slow train goes on instead of waiting for a late fast one, or is overtaken here because it is late."""
    ARRIVAL_OR_DEPARTURE = "arrival_or_departure"
    """A departure onto a single line goes before the late arrival that it would wait for."""
    DEPARTURE_ORDER = "departure_order"


@dataclass(frozen=True)
class Finding:
    key: str
    """The same from one look to the next."""
    adjustment: Adjustment
    station: str
    outlook: Outlook
    gain: int


def find_adjustment(
    outlook: Outlook, enabled: Mapping[str, Collection[Adjustment]], lead: int, seen: set[str]
) -> Finding | None:
    """The first adjustment that gains something, looking at the soonest losses first. It passes over those in
    `seen`, and adds to that the ones that it tries."""
    plan, forecast, now = outlook.plan, outlook.forecast, outlook.base.now
    losses = [
        loss
        for key, own in Causes(forecast).losses.items()
        for loss in own
        if loss.after is not None
        and loss.seconds >= WORTH_TRYING
        and loss.event >= forecast.pending[key]
        and forecast.times[loss.event] - loss.seconds <= now + LOOK_AHEAD
        and forecast.times[loss.after] >= now + lead
    ]
    tried = 0
    for loss in sorted(losses, key=lambda loss: forecast.times[loss.event] - loss.seconds):
        for adjustment, station, requests in _options(plan, loss):
            key = f"{adjustment}/{station}/{plan.run_of[loss.event // 2].key}"
            if adjustment not in enabled.get(station, ()) or key in seen:
                continue
            seen.add(key)
            trials = [outlook]
            for request in requests:
                with suppress(InputError):
                    trials.append(arrange(outlook, request))
            best = min(trials, key=lambda trial: trial.cost)
            if outlook.cost - best.cost >= LEAST_GAIN:
                return Finding(key, adjustment, station, best, outlook.cost - best.cost)
            if (tried := tried + 1) >= MOST_TRIED:
                return None
    return None


def _options(plan: Plan, loss: Loss) -> Iterator[tuple[Adjustment, str, list[Request]]]:
    assert loss.after is not None
    visit, theirs = loss.event // 2, loss.after // 2
    run, other = plan.run_of[visit], plan.run_of[theirs]
    call, at = plan.calls[visit], call_at(run.train.calls, visit - run.first)
    go_ahead: list[Request] = [GoAhead(run.key, at, other.key)]
    if loss.rule is Rule.TRACK:
        tracks = [
            t.name for t in usable_tracks(plan.network, run.train.calls, visit - run.first) if t.name != call.track
        ]
        yield (
            Adjustment.ARRIVAL_TRACK,
            call.station,
            [Together((ChangeTrack(run.key, at, name),)) for name in tracks[:4]],
        )
        if visit < run.last and theirs > other.first and plan.lanes[visit] == plan.lanes[theirs - 1]:
            yield Adjustment.ARRIVAL_OR_DEPARTURE, call.station, go_ahead
        elif visit < run.last and theirs < other.last and run.train.kind != other.train.kind:
            yield Adjustment.OVERTAKING, call.station, go_ahead
    elif loss.rule is Rule.CROSSING:
        yield Adjustment.ARRIVAL_OR_DEPARTURE, call.station, go_ahead
    elif loss.rule is Rule.HEADWAY and loss.event % 2:
        if visit == run.first or theirs == other.first:
            yield Adjustment.ORIGIN_SPACING, call.station, go_ahead
        else:
            same = run.train.kind == other.train.kind
            yield Adjustment.DEPARTURE_ORDER if same else Adjustment.OVERTAKING, call.station, go_ahead

"""The trains of a site: the gaps between them, the last one before work may start, and those due during it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.railway.plan import Lane, Plan, Run, train_name
from dispatch.domain.signalling.link import Block
from dispatch.domain.signalling.routes import BEFORE_DEPARTURE
from dispatch.domain.text import gettext as _
from maintenance.domain.scene import Scene, block_span, may_yet_run
from maintenance.domain.sites import Line, Site, line_name, slack

LOOK_BACK = 6 * 3600
"""No train is waited for that was due longer than this before the work."""


class Passage(NamedTuple):
    time: int
    """When the working plan has the train at the site."""
    visit: int
    """From which it leaves into the site's section; at a station, its call there."""
    line: Line
    track: str
    ours: bool
    """It is on the line that is worked on, not beside it."""


def passages(plan: Plan, site: Site) -> list[Passage]:
    found = []
    for visit, call in enumerate(plan.calls):
        if call.station != site.start and call.station != site.end:
            continue
        if not site.end:
            found.append(Passage(plan.earliest[2 * visit], visit, Line.TRACK, call.track, call.track == site.track))
        elif visit in plan.lanes and (limits := site.along(way := plan.way(visit), plan.section(visit).length)):
            leaves, arrives = plan.earliest[2 * visit + 1 : 2 * visit + 3]
            time = leaves + max(arrives - leaves, 0) * limits[0] // max(plan.section(visit).length, 1)
            line = Line.SINGLE if site.line is Line.SINGLE else Line.DOWN if way[0] == site.start else Line.UP
            found.append(Passage(time, visit, line, "", way in site.ways))
    return sorted(found)


class Gap(NamedTuple):
    start: int
    end: int
    after: str
    before: str
    """The trains on either side, if there are any."""


def gaps(plan: Plan, site: Site, span: tuple[int, int], least: int, lead: int, closure: bool) -> list[Gap]:
    """A closure needs the whole section, until the next train's route is set. Other work ends `lead` before it."""
    taken = []
    for passage in passages(plan, site):
        if passage.ours:
            arrives, leaves = plan.earliest[2 * passage.visit : 2 * passage.visit + 2]
            if not site.end:
                busy = arrives - lead, leaves
            elif closure:
                busy = leaves - BEFORE_DEPARTURE, plan.earliest[2 * passage.visit + 2]
            else:
                clear = plan.earliest[2 * passage.visit + 2] - leaves
                busy = (
                    passage.time - lead,
                    passage.time + clear * (site.far - site.near) // plan.section(passage.visit).length,
                )
            taken.append((*busy, plan.run_of[passage.visit].train.name))
    found, free, after = [], span[0], ""
    for start, end, train in [*sorted(taken), (span[1], span[1], "")]:
        gap = Gap(-(-free // 60) * 60, min(start, span[1]) // 60 * 60, after, train)
        if gap.end - gap.start >= least:
            found.append(gap)
        if end >= free:
            free, after = end, train
    return found


class Due(NamedTuple):
    run: Run
    time: int
    """As forecast."""
    delay: int
    passed: bool


@dataclass(frozen=True)
class LineTraffic:
    line: Line
    track: str
    ours: bool
    start_train: Due | None
    due: list[Due]

    @property
    def name(self) -> str:
        return _("other tracks") if self.line is Line.TRACK and not self.ours else line_name(self.line, self.track)

    @property
    def may_start(self) -> bool:
        return self.start_train is None or self.start_train.passed


Seen = Callable[[Passage], bool | None]
"""Whether a train has been seen to pass. None for one that is no longer expected at all."""


def seen_by_tracking(scene: Scene, site: Site) -> Seen:
    plan, tracker = scene.plan, scene.tracker

    def seen(passage: Passage) -> bool | None:
        run = plan.run_of[passage.visit]
        place = tracker.places.get(run.key)
        if place is None:
            return True if run.key in tracker.finished else False if may_yet_run(plan, run, scene.now) else None
        leaving = 2 * (passage.visit - run.first) + 1
        if run.key in scene.unsure or place.event < leaving:
            return False
        if place.event > leaving + 1 or not site.end:
            return True
        way, section = plan.way(passage.visit), plan.section(passage.visit)
        held = [place.element, *(element for element, (key, _since) in tracker.tails.items() if key == run.key)]
        rears = [
            block_span(plan.network, each, way)[0]
            if isinstance(each, Block) and set(each[:2]) == set(way)
            else section.length - slack(section)
            if each[0] == way[1]
            else 0
            for each in held
        ]
        limits = site.along(way, section.length)
        return limits is not None and min(rears) > limits[1]

    return seen


def _may_be_running(actuals: Actuals, run: Run, now: int) -> bool:
    """Feeds lose trains, so one that should long have finished, for all its last delay, is given up."""
    last_seen = actuals.furthest.get(run.key)
    late = 0 if last_seen is None else actuals.times[last_seen] - actuals.plan.earliest[last_seen]
    return may_yet_run(actuals.plan, run, now - max(late, 0))


def seen_by_reports(actuals: Actuals, site: Site, now: int) -> Seen:
    """With station reports alone, a train has passed once it is reported beyond."""
    plan = actuals.plan

    def seen(passage: Passage) -> bool | None:
        run = plan.run_of[passage.visit]
        beyond = min(2 * passage.visit + (2 if site.end else 1), 2 * run.last)
        last_seen = actuals.furthest.get(run.key, -1)
        return True if last_seen >= beyond else False if _may_be_running(actuals, run, now) else None

    return seen


def traffic(
    plan: Plan, site: Site, every: Iterable[Passage], span: tuple[int, int], seen: Seen, delay: Callable[[int], int]
) -> list[LineTraffic]:
    """For each line, its own first. `delay` is the forecast's, for an event.

    The start train is the last to come of those that the working plan has before the work. Being late does not
    make it one of the later trains: only a change of plan does.
    """
    if site.end:
        lines = [Line.SINGLE] if site.line is Line.SINGLE else [Line.DOWN, Line.UP]
        keys = [(line, site.line in (line, Line.BOTH)) for line in lines]
    else:
        keys = [(Line.TRACK, True), (Line.TRACK, False)]
    before: dict[tuple[Line, bool], list[Due]] = {key: [] for key in keys}
    during: dict[tuple[Line, bool], list[Due]] = {key: [] for key in keys}
    for passage in every:
        if span[0] - LOOK_BACK <= passage.time < span[1] and (passed := seen(passage)) is not None:
            event = 2 * passage.visit + bool(site.end)
            late = 0 if passed else delay(event + bool(site.end))
            time = passage.time + max(late - (plan.earliest[event] - plan.times[event]), 0)
            due = Due(plan.run_of[passage.visit], time, late, passed)
            if passage.time < span[0]:
                before[passage.line, passage.ours].append(due)
            elif not passed and time < span[1]:
                during[passage.line, passage.ours].append(due)
    found = [
        LineTraffic(
            line,
            site.track if ours else "",
            ours,
            max(before[line, ours], key=lambda due: (not due.passed, due.time), default=None),
            sorted(during[line, ours], key=lambda due: due.time),
        )
        for line, ours in keys
    ]
    return sorted(found, key=lambda each: not each.ours)


def in_the_way(scene: Scene, site: Site) -> str:
    """Why the site's line cannot be closed now; nothing if its section is empty and no route leads into it."""
    lanes = {scene.plan.network.running_line(*way) for way in site.ways}
    tracker = scene.tracker
    for element in sorted({*tracker.occupied, *tracker.heads}, key=repr):
        if isinstance(element, Block) and element[:2] in lanes:
            if key := tracker.heads.get(element) or tracker.tails.get(element, ("",))[0]:
                return _("train {train} is past the protecting signal").format(train=train_name(key))
            return _("something with no number is in the section")
    for (key, _event), onto in sorted(scene.routed.items()):
        if isinstance(onto, Lane) and onto[:2] in lanes:
            return _("a route leads into the section for train {train}").format(train=train_name(key))
    return ""


def reported_in_the_way(actuals: Actuals, site: Site, now: int) -> str:
    """The same, as far as station reports can tell."""
    plan = actuals.plan
    for passage in passages(plan, site):
        run = plan.run_of[passage.visit]
        # Nothing need be heard of a train between its last stop and the section.
        stop = max(
            (visit for visit in range(run.first, passage.visit + 1) if plan.calls[visit].stop), default=run.first
        )
        last_seen = actuals.furthest.get(run.key, -1)
        under_way = passage.ours and 2 * stop < last_seen < 2 * passage.visit + 2
        if under_way and _may_be_running(actuals, run, now):
            return _("train {train} may be past the protecting signal").format(train=run.train.name)
    return ""

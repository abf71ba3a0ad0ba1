"""From the plan and tracking to where each train's radio is, and which number it answers to."""

import unicodedata
from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.text import gettext as _
from radio.domain.air import Sighting
from radio.domain.coverage import Coverage, Place
from radio.domain.following import GUARANTEED
from radio.domain.tones import MOST_TRAINS

READY = 15 * 60
"""A train's radio is on from this long before it is due to start."""
OVERDUE = 2 * 3600
"""One that has still not started after this long is taken not to run."""

Progress = tuple[int, float]
"""The call that a run is at or has left, and how much of the next section it has covered."""


def place_of(plan: Plan, run: Run, progress: Progress) -> Place:
    index, share = progress
    if run.first + index >= run.last:
        index, share = run.last - run.first - 1, 1
    section = plan.section(run.first + index)
    down = section.start == plan.calls[run.first + index].station
    return Place(section, section.length * (share if down else 1 - share))


def planned_progress(plan: Plan, run: Run, time: float) -> Progress:
    event = bisect_right(plan.times, time, run.events.start + 1, run.events.stop - 1) - 1
    index = event // 2 - run.first
    if event % 2 == 0:
        return index, 0
    return index, (time - plan.times[event]) / (plan.times[event + 1] - plan.times[event])


def sight(coverage: Coverage, plan: Plan, run: Run, progress: Progress, code: int = 0) -> Sighting:
    index, share = min(progress[0], run.last - run.first), progress[1]
    place, visit = place_of(plan, run, progress), run.first + index
    left = plan.times[2 * visit + 1]
    time = left + share * (plan.times[2 * visit + 2] - left) if visit < run.last else left
    zone, tunnel = coverage.zone_at(place), coverage.tunnel_at(place)
    later = coverage.zone_at(place_of(plan, run, planned_progress(plan, run, time + GUARANTEED)))
    return Sighting(
        zone,
        coverage.fields(place),
        plan.calls[min(visit + (share > 0.5), run.last)].station,
        () if later is None or later == zone else (later,),
        code,
        tunnel.name if tunnel else "",
    )


def tone_numbers(plan: Plan) -> dict[str, int]:
    """The two digits of the timetable's first 58 trains, by their names."""
    return {train.name: n for n, train in enumerate(plan.today.timetable.trains[:MOST_TRAINS], 1)}


def _is_still_out(plan: Plan, run: Run, tracked: Collection[str]) -> bool:
    """Whether its set is working any of its earlier trains."""
    seen = set()
    while run.first in plan.formed_by and run.key not in seen:
        seen.add(run.key)
        run = plan.run_of[plan.formed_by[run.first]]
        if run.key in tracked:
            return True
    return False


@dataclass
class Directory:
    """The trains whose radios are on."""

    plan: Plan
    progress: dict[str, Progress]
    codes: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, plan: Plan, now: int, tracked: Mapping[str, Progress], started: Collection[str]) -> "Directory":
        """A set between two trains stands at its platform under its next number. `started` has finished runs too."""
        progress = {key: each for key, each in tracked.items() if key in plan.by_key}
        for run in plan.runs:
            if run.key in progress or run.key in started or plan.times[2 * run.first + 1] < now - OVERDUE:
                continue
            before = plan.run_of[plan.formed_by[run.first]].key if run.first in plan.formed_by else None
            arrived = before in started and before not in tracked
            if arrived or (plan.times[2 * run.first + 1] <= now + READY and not _is_still_out(plan, run, tracked)):
                progress[run.key] = 0, 0
        return cls(
            plan, {key: each for key, each in progress.items() if plan.by_key[key].last > plan.by_key[key].first}
        )

    def sightings(self, coverage: Coverage) -> dict[str, Sighting]:
        runs = ((self.plan.by_key[key], progress) for key, progress in self.progress.items())
        return {run.key: sight(coverage, self.plan, run, at, self.codes.get(run.train.name, 0)) for run, at in runs}

    def onward(self, key: str) -> str:
        """The run that this one's set is working now, if it has gone on to another; otherwise the run itself."""
        later, seen = key, set()
        while later not in self.progress and later in self.plan.links and later not in seen:
            seen.add(later)
            later = self.plan.links[later].leaving
        return later if later in self.progress else key

    def find(self, dialled: str) -> str:
        """The run that answers to a number now. A number follows its set through turnarounds, either way."""
        plan, runs = self.plan, self._runs(dialled)
        forming = [plan.run_of[plan.formed_by[runs[0].first]].key] if runs[0].first in plan.formed_by else []
        for key in (runs[0].key, self.onward(runs[0].key), *forming):
            if key in self.progress:
                return key
        raise InputError(_("train {train} is not running").format(train=runs[0].train.name))

    def sign_on(self, dialled: str) -> str:
        """The run for a crew, which may be early."""
        return self.onward(self._runs(dialled)[0].key)

    def _runs(self, dialled: str) -> list[Run]:
        """For a key, two digits, a name, or the number at the end of a name. A running one is first, then today's."""
        wanted, runs = _plain(dialled), self.plan.runs
        if not wanted:
            raise InputError(_("give a train's number"))
        found = [run for run in runs if f"{self.codes.get(run.train.name, 0):02}" == wanted != "00"] + (
            [run for run in runs if dialled in (run.key, run.train.name)]
            or [run for run in runs if _plain(run.train.name) == wanted]
            or [run for run in runs if _plain(run.train.name).rpartition(" ")[2] == wanted]
        )
        found = [run for run in found if run.train.name == dialled] or found
        if not found:
            raise InputError(_("there is no train {train}").format(train=dialled.strip()[:40]))
        if len(names := sorted({run.train.name for run in found})) > 1:
            raise InputError(_("say which: {trains}").format(trains=", ".join(names)))
        return sorted(found, key=lambda run: (run.key not in self.progress, run.day != self.plan.today.day))


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

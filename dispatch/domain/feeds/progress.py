"""Each train as passengers know it from the timetable, beside how it is really going."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from dispatch.domain.feeds.ids import offset_in
from dispatch.domain.railway.plan import Plan, Run, run_key
from dispatch.domain.railway.timetable import Basis, Timetable, Train


class Expected(NamedTuple):
    time: int
    happened: bool
    reported: bool


@dataclass(frozen=True, slots=True)
class Progress:
    day: date
    origin: int
    scheduled: Train | None
    """None for an extra train."""
    run: Run | None
    """None for a cancelled one."""
    offset: int = 0
    """Where the run's calls begin among the scheduled ones."""
    times: Sequence[Expected] = ()
    """By the run's own event. There are none beyond the forecast, and too few if the feed has lost the train."""

    def expected(self, event: int) -> Expected | None:
        """An origin's arrival and a terminus's departure repeat the other time."""
        assert self.run is not None
        call = self.run.train.calls[event // 2]
        if (call.departure_basis if event % 2 else call.arrival_basis) is Basis.NONE:
            event ^= 1
        return self.times[event] if event < len(self.times) else None


def progress_of(
    plan: Plan,
    unchanged: Plan,
    published: Mapping[date, Timetable],
    scheduled: Mapping[date, Timetable],
    rows: Mapping[str, Sequence[Any]],
) -> Iterator[Progress]:
    """`unchanged` is the plan without the dispatchers' changes, and `rows` the forecast as it is stored.

    `published` has each day with its notices, and `scheduled` the trains that passengers were told of.
    """
    matched = set()
    for run in plan.runs:
        train = scheduled[run.day].by_name.get(run.train.name)
        offset = offset_in(train, run.train) if train else None
        if offset is not None:
            matched.add(run.key)
        done, delays, unreported = rows.get(run.key) or (0, (), ())
        planned = plan.times[run.events.start : run.events.stop]
        times = [
            Expected(time + delay, event < done, event < done and event not in unreported)
            for event, (time, delay) in enumerate(zip(planned, delays, strict=False))
        ]
        yield Progress(run.day, run.origin, None if offset is None else train, run, offset or 0, times)
    for day, origin in plan.origins.items():
        for train in scheduled[day].trains:
            key = run_key(day, train.name)
            # A train that was never in the plan lies beyond it, and is not cancelled.
            if key not in matched and (key in unchanged.by_key or train.name not in published[day].by_name):
                yield Progress(day, origin, train, None)

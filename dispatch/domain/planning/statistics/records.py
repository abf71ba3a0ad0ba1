"""Each train of a day as published, as worked and as reported."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.planning.statistics.figures import Coverage
from dispatch.domain.railway.plan import Run, run_key
from dispatch.domain.railway.timetable import Basis, Call, Train


@dataclass(frozen=True, slots=True)
class Record:
    train: Train
    """As published; or, for an extra train, as worked."""
    run: Run | None
    """None if it was cancelled."""
    times: dict[int, int]
    """Those that can be believed, by the published train's events, in seconds from the start of the day."""
    extra: bool = False

    @property
    def kind(self) -> str:
        return (self.run.train if self.run else self.train).kind

    def worked(self, index: int) -> Call | None:
        """A published call as it was worked, unless it was cancelled."""
        if self.run and 0 <= index - self.run.skipped < len(self.run.train.calls):
            return self.run.train.calls[index - self.run.skipped]
        return None

    def planned(self, event: int) -> int | None:
        call = self.train.calls[event // 2]
        time, basis = (call.departure, call.departure_basis) if event % 2 else (call.arrival, call.arrival_basis)
        return None if basis is Basis.NONE else time


def records_of(actuals: Actuals) -> list[Record]:
    """For the plan's own day. Its neighbours are there only to explain delays."""
    plan = actuals.plan
    day, published = plan.today.day, plan.today.timetable.by_name

    def record(train: Train) -> Record:
        run = plan.by_key.get(run_key(day, train.name))
        own = actuals.own.get(run.key, {}) if run else {}
        times = {event + 2 * run.skipped: own[event] - run.origin for event in sorted(own)} if run else {}
        return Record(train, run, times, train.name not in published)

    extras = (run.train for run in plan.runs if run.day == day and run.train.name not in published)
    return [record(train) for train in (*published.values(), *extras)]


def coverage(records: Sequence[Record], stored: Iterable[str], now: int) -> Coverage:
    """`stored` names the train of every actual time, believable or not. `now` counts from the start of the day."""
    running = {record.train.name for record in records if record.run}
    silent = [record.run.train.calls[0].departure for record in records if record.run and not record.times]
    times = [time for record in records for time in record.times.values()]
    return Coverage(
        reported=len(running) - len(silent),
        unreported=sum(start <= now for start in silent),
        to_come=sum(start > now for start in silent),
        times=len(times),
        backwards=sum(name in running for name in stored) - len(times),
        whole_minutes=sum(time % 60 == 0 for time in times),
    )

"""The changes to trains in a shunting plan, in dispatch's vocabulary."""

from collections.abc import Iterator

from dispatch.domain.railway import changes as dispatch
from dispatch.domain.railway.editor import At, call_at
from dispatch.domain.railway.plan import ANY_DAY, run_key
from shunting.domain.plan import ShuntPlan
from shunting.domain.yard import Yard


def train_changes(yard: Yard, plan: ShuntPlan) -> Iterator[dispatch.Change]:
    """For a notice: how the timetable's trains differ in this plan. Shunts, links and extra trains are not included."""
    for name, was in yard.published.visits.items():
        source, now = yard.sources[name], plan.visits.get(name)
        run, calls = run_key(ANY_DAY, source.train.name), source.train.calls
        start = At(calls[0].station)
        if now is None:
            yield dispatch.Cancel(run, start, call_at(calls, len(calls) - 1))
            continue
        if now.track != was.track:
            yield dispatch.ChangeTrack(run, source.at, now.track)
        before = now.arrival - was.arrival if now.origin else 0
        if before:
            yield dispatch.Retime(run, start, calls[0].departure + before, onward=True)
        if now.destination and now.departure - was.departure != before:
            yield dispatch.Retime(run, source.at, now.departure, onward=True)

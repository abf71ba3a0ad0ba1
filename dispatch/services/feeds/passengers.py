"""Boards and our own GTFS-Realtime feed, from the stored forecast. Each is made once for all who ask."""

import threading
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property, lru_cache

from dispatch.domain.feeds.boards import Departure, departures
from dispatch.domain.feeds.ids import ExportIds
from dispatch.domain.feeds.progress import Progress, progress_of
from dispatch.domain.feeds.publishing import trip_updates
from dispatch.domain.forecast.alarms import FEED
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Picture, Railway
from dispatch.services.days import Day, base_timetable, daily_timetable, version_timetable
from dispatch.services.keeping import Kept
from dispatch.services.plans import plan_for, plan_key


@dataclass
class Information:
    """One forecast, as far as passengers are concerned. It is shared between threads."""

    railway: Railway
    picture: Picture

    def __post_init__(self) -> None:
        self.now = self.picture.time or self.railway.now()
        key = plan_key(self.railway, self.now)
        self._plans = plan_for(key), plan_for(replace(key, version=0))
        self.network = self._plans[0].network
        self._days: tuple[Day, ...] = (key.today, *key.others)
        self._boards: dict[str, list[Departure]] = {}
        self.silent = self.railway.alarms.filter(key=FEED, cleared=None).exists()
        """Reports are overdue, so the forecast rests on old news."""

    def _progress(self, scheduled: dict[date, Timetable]) -> list[Progress]:
        published = {day.date: daily_timetable(day.recipe) for day in self._days}
        return list(progress_of(*self._plans, published, scheduled, self.picture.trains))

    @cached_property
    def stations(self) -> list[str]:
        """Those at which any train stops."""
        plan = self._plans[0]
        trains = (train for day in self._days for train in base_timetable(day.recipe).trains)
        served = {call.station for train in trains for call in train.calls if call.stop}
        served |= {call.station for call in plan.calls if call.stop}
        return [name for name in plan.network.by_name if name in served or not served]

    @cached_property
    def _trains(self) -> list[Progress]:
        return self._progress({day.date: base_timetable(day.recipe) for day in self._days})

    def board(self, station: str) -> list[Departure]:
        if station not in self._boards:
            self._boards[station] = departures(self._trains, station, self.now)
        return self._boards[station]

    @cached_property
    def trip_updates(self) -> bytes:
        """The export runs every train of a version every day, so one that its calendar leaves out is cancelled."""
        from dispatch.domain.formats.gtfs_realtime import write_trip_updates

        ids = {day.date: _export_ids(self.railway.identity, day.recipe.version) for day in self._days}
        trains = self._progress({day: each.timetable for day, each in ids.items()})
        return write_trip_updates(trip_updates(trains, ids, self.now))


@lru_cache(maxsize=8)
def _export_ids(railway: tuple[int, datetime], version: int) -> ExportIds:
    return ExportIds(version_timetable(railway, version))


_kept: Kept[Information] = Kept()
_making = threading.Lock()


def information(railway: Railway, known: Picture) -> Information:
    """`known` needs only the `time` and `inputs` of the railway's picture. While they stand, this asks nothing more."""
    with _making:
        kept = _kept.get(railway.identity)
        if kept is None or (kept.picture.time, kept.picture.inputs) != (known.time, known.inputs) or not known.time:
            picture = Picture.objects.only("time", "inputs", "trains").get(railway=railway)
            kept = _kept[railway.identity] = Information(railway, picture)
    return kept

"""A line of three stations, 30 km apart, on which trains run at 60 km/h.

Ash ----- Birch ----- Cedar
"""

from datetime import timedelta

from dispatch.domain.planning.stock.allocation import Brief, allocate
from dispatch.domain.planning.stock.fleet import Condition, Fleet, Inspection, SetType, Unit, trains_in
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import Network, Section, Station
from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.railway.timetable import Call, Margins, Timetable, Train, Turn
from tests.railways import DAY, at

STATIONS = ["Ash", "Birch", "Cedar"]
NETWORK = Network(
    tuple(Station(name, 30_000 * n) for n, name in enumerate(STATIONS)),
    (Section("Ash", "Birch", 30_000), Section("Birch", "Cedar", 30_000)),
)
ORIGIN = 1_773_100_800
CHECK = Inspection("check", 500_000, 3, HOUR)


def train(name, origin, destination, time, kind="Local"):
    first, last = STATIONS.index(origin), STATIONS.index(destination)
    step = 1 if last > first else -1
    start = at(time) if isinstance(time, str) else time
    way = enumerate(range(first, last + step, step))
    calls = (Call(STATIONS[s], start + 1800 * n, start + 1800 * n, True, "1", 1800, 0) for n, s in way)
    return Train(name, kind, tuple(calls))


def days(trains, turns=(), count=1):
    links = tuple(Turn(*pair, 300) for pair in turns)
    timetable = Timetable("Shuttle", "UTC", NETWORK, Margins(120, 60, 30, 30), tuple(trains), links)
    return [PlanDay(DAY + timedelta(days=n), ORIGIN + n * 24 * HOUR, timetable) for n in range(count)]


def fleet(*sets, rules=(CHECK,), depots=None):
    """Each set is a station, or a station with the kilometres and days since its inspections. They are S1, S2..."""
    kind, units = SetType("Unit", (), tuple(rules)), []
    for n, each in enumerate(sets, 1):
        station, km, age = (each, 0, 0) if isinstance(each, str) else each
        inspected = {rule.name: (0, DAY - timedelta(days=age)) for rule in rules}
        units.append(Unit(f"S{n}", kind, Condition(station, 0, km * 1000, inspected)))
    return Fleet((kind,), tuple(units), {"Ash": 1} if depots is None else depots)


def allocated(sets, plans):
    return list(allocate(sets, [Brief(Traffic.planned(day)) for day in plans]))


def lines_of(result):
    return {each.day: each.lines for each in result}


def trains_of(lines):
    return {name: [task.name for task in trains_in(tasks)] for name, tasks in lines.items() if trains_in(tasks)}

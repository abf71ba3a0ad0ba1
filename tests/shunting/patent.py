"""A station that fits paragraphs 25 to 32 of JP 2003-72555 A, whose drawings are lost. U is up, V and W are down."""

from dataclasses import replace

from dispatch.domain.railway.network import Network, Passage, Section, Siding, Station, StationRoute, Track
from dispatch.domain.railway.timetable import Basis, Call, Margins, Timetable, Train, Turn
from shunting.domain.cases import Case, Condition
from shunting.domain.changes import CancelShunt, ChangeTrack, RetimeTrain, SetShunt, apply_changes
from shunting.domain.checker import check
from shunting.domain.plan import Extra, Shunt
from shunting.domain.yard import Rules, Yard
from tests.railways import at

HOUR = 3600
DOWN, UP = "Down siding", "Up siding"
TRACKS = "01234567"


def routes():
    """At the down end, arrivals cross the way to the siding. Departures cross nothing."""
    for track in TRACKS:
        for line in "UVW":
            crossing = ("down points",) if line != "U" else ()
            yield StationRoute(Passage.IN, track, line, (f"in {line}", *crossing))
            yield StationRoute(Passage.OUT, track, line, (f"out {line}",))
        yield StationRoute(Passage.SHUNT, track, DOWN, ("down points",), 60)
    yield StationRoute(Passage.SHUNT, "7", UP, ("up points",), 60)


STATION = Station(
    "Hub",
    0,
    tuple(Track(name, platform=name != "7", length=250) for name in TRACKS),
    sidings=(Siding(UP, 100), Siding(DOWN, 250)),
    routes=tuple(routes()),
)


def train(name, origin, arrival, track, departure, destination, later=0):
    """The neighbours are ten minutes away, and have a track for each train."""
    arrival, departure = (at(time) + later for time in (arrival or departure, departure or arrival))
    calls = [Call("Hub", arrival, departure, True, track, 600, min(60, departure - arrival))]
    if origin:
        calls.insert(0, Call(origin, arrival - 600, arrival - 600, True, name, 0, 0))
    if destination:
        calls.append(Call(destination, departure + 600, departure + 600, True, name, 600, 0))
    calls[0] = replace(calls[0], arrival_basis=Basis.NONE, min_run=0)
    calls[-1] = replace(calls[-1], departure_basis=Basis.NONE)
    return Train(name, "Local", tuple(calls))


def yard_of(*trains, turns=(), station=STATION, **options):
    others = (Station(name, 0, tuple(Track(each.name) for each in trains)) for name in "UVW")
    sections = Section("U", "Hub", 9000, blocks=4), Section("Hub", "V", 9000, blocks=4), Section("Hub", "W", 9000, True)
    network, turns = Network((station, *others), sections), tuple(Turn(*turn, 300) for turn in turns)
    timetable = Timetable("Patent", "UTC", network, Margins(180, 120, 60, 0), trains, turns)
    return Yard(station, timetable, **{"rules": Rules(crossing=120), **options})


def hour(number, a, b, c, d):
    return (
        train(a, "U", "10:04", "3", "", "", number * HOUR),
        train(b, "", "", "6", "10:23", "U", number * HOUR),
        train(c, "V", "10:28", "6", "", "", number * HOUR),
        train(d, "U", "10:20", "1", "10:24", "V", number * HOUR),
    )


YARD = yard_of(*hour(0, *"ABCD"), *hour(1, *"EFMI"), *hour(2, *"GHNJ"), turns=("AB", "EF", "GH"))
BASE = apply_changes(
    YARD,
    YARD.published,
    [
        SetShunt(*link, DOWN, at("10:08") + n * HOUR, at("10:20") + n * HOUR)
        for n, link in enumerate(("AB", "EF", "GH"))
    ],
)
X = Extra("X", at("10:09"), "3", "U", "Y", at("10:31"), "1", "V", Shunt(DOWN, at("10:12"), at("10:28")))
FIGURE_6 = Case(
    X,
    Condition.HOLIDAY,
    (
        CancelShunt("A", "B"),
        SetShunt("X", "Y", DOWN, at("10:12"), at("10:28")),
        ChangeTrack("A", "6"),
        RetimeTrain("C", arrival=at("10:30")),
    ),
    "figure 6",
)


def renamed(extra, arriving="P", leaving="Q", later=0, **fields):
    return replace(extra.shifted(later), arriving=arriving, leaving=leaving, **fields)


def said(yard, *changes, plan=None):
    return [fault.describe() for fault in check(yard, apply_changes(yard, plan or yard.published, changes))]


def words(changes):
    return [change.describe() for change in changes]

"""Field alarms: what wind, an earthquake, power loss or a signal failure calls for, and where.

A *measure* is a speed limit in km/h, `CLOSED`, or None for no restriction.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from typing import TypedDict

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Network, shortest_way
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.text import gettext as _

CLOSED = 0
Way = tuple[str, str]


class Danger(StrEnum):
    WIND = "wind"
    EARTHQUAKE = "earthquake"
    POWER = "power"
    SIGNAL = "signal"


UNITS = {Danger.WIND: "m/s", Danger.EARTHQUAKE: "gal"}
"""The others are not measured: they are there or not."""
HIGHEST = {Danger.WIND: 150, Danger.EARTHQUAKE: 5000}


@dataclass(frozen=True, slots=True)
class Step:
    """From this reading upwards, this measure, which is expected to be needed for so many minutes."""

    danger: Danger
    level: float
    measure: int
    minutes: int


EXAMPLE_STEPS = (
    Step(Danger.WIND, 20, 70, 30),
    Step(Danger.WIND, 25, 30, 30),
    Step(Danger.WIND, 30, CLOSED, 30),
    Step(Danger.EARTHQUAKE, 40, 70, 30),
    Step(Danger.EARTHQUAKE, 80, 30, 60),
    Step(Danger.EARTHQUAKE, 120, CLOSED, 120),
    Step(Danger.POWER, 0, CLOSED, 30),
    Step(Danger.SIGNAL, 0, 25, 45),
)
"""Examples, and no railway's rule book."""


class Stage(StrEnum):
    ASKING = "asking"
    IMPOSED = "imposed"
    EASED = "eased"
    """The reading calls for less than is in force."""
    CLEARED = "cleared"
    """The all-clear has come, and the restrictions are still in force."""
    NOTED = "noted"
    """It stands with no restriction: it calls for none, or was rejected or lifted."""
    OVER = "over"


class HazardNote(TypedDict):
    """A field alarm as plain data, to be put into words in each reader's language."""

    id: int
    danger: str
    level: float | None
    stations: list[str]
    stage: str
    wanted: int | None
    imposed: int | None
    calls: int
    """How often it has called for the dispatcher's attention."""


def steps_in_force(own: Sequence[Step]) -> list[Step]:
    """A railway's own steps for a danger take the place of all the examples for it."""
    given = {step.danger for step in own}
    steps = [*own, *(step for step in EXAMPLE_STEPS if step.danger not in given)]
    return sorted(steps, key=lambda step: (list(Danger).index(step.danger), step.level))


def step_for(steps: Iterable[Step], danger: Danger, level: float | None) -> Step | None:
    """The strictest that the reading reaches, so that a higher one never calls for less."""
    reached = (step for step in steps if step.danger is danger and (level is None or level >= step.level))
    return min(reached, key=lambda step: (step.measure, -step.level), default=None)


def checked_level(danger: Danger, level: float | None) -> float | None:
    if danger not in UNITS:
        return None
    if level is None or not 0 <= level <= HIGHEST[danger]:
        cause = _("give the reading, from 0 to {highest} {unit}")
        raise InputError(cause.format(highest=HIGHEST[danger], unit=UNITS[danger]), "level")
    return level


def stricter(measure: int | None, other: int | None) -> bool:
    return measure is not None and (other is None or measure < other)


def stage_of(clear: bool, wanted: int | None, answered: int | None, imposed: int | None) -> Stage:
    """`answered` is the strictest measure that the dispatcher has confirmed or rejected."""
    if clear:
        return Stage.OVER if imposed is None else Stage.CLEARED
    if stricter(wanted, answered):
        return Stage.ASKING
    if imposed is None:
        return Stage.NOTED
    return Stage.EASED if stricter(imposed, wanted) else Stage.IMPOSED


def stretch(network: Network, station: str, towards: str = "") -> list[str]:
    """The stations from one to the other, or the one alone."""
    for name, field in ((station, "station"), (towards or station, "towards")):
        if name not in network.by_name:
            raise InputError(_("there is no station “{name}”").format(name=name), field)
    way = shortest_way(network.neighbours, station, towards or station)
    if way is None:
        raise InputError(_("no sections lead from {here} to {there}").format(here=station, there=towards), "towards")
    return way[1]


def ways_over(network: Network, stations: Sequence[str]) -> list[Way]:
    """Both directions of a stretch; for one station, of every section that meets there."""
    pairs = list(pairwise(stations)) or [(stations[0], other) for other in network.neighbours.get(stations[0], ())]
    return [way for pair in pairs if pair in network.between for way in (pair, pair[::-1])]


def restrictions_over(network: Network, ways: Iterable[Way], measure: int, start: int, end: int) -> list[Restriction]:
    """One for each running line, since one on single track holds both ways."""
    lines = {network.running_line(*way): way for way in reversed(list(ways))}
    kind = Kind.CLOSURE if measure == CLOSED else Kind.SPEED
    return [Restriction(0, kind, a, start, end, towards=b, speed=measure) for a, b in reversed(lines.values())]


def danger_name(danger: str) -> str:
    return {
        Danger.WIND: _("Wind"),
        Danger.EARTHQUAKE: _("Earthquake"),
        Danger.POWER: _("Power loss"),
        Danger.SIGNAL: _("Signal failure"),
    }[Danger(danger)]


def measure_in_words(measure: int | None) -> str:
    if measure is None:
        return _("no restriction")
    return _("a closure") if measure == CLOSED else _("a {speed} km/h limit").format(speed=measure)


def place_in_words(stations: Sequence[str]) -> str:
    words = _("at {first}") if stations[0] == stations[-1] else _("from {first} to {last}")
    return words.format(first=stations[0], last=stations[-1])


def describe_danger(danger: str, level: float | None, stations: Sequence[str]) -> str:
    reading = "" if level is None else f" {level:g} {UNITS[Danger(danger)]}"
    return _("{what} {where}").format(what=danger_name(danger) + reading, where=place_in_words(stations))


def hazard_in_words(note: HazardNote) -> str:
    words = {
        Stage.ASKING: _("{what} calls for {wanted}"),
        Stage.IMPOSED: _("{what}: {imposed} is in force"),
        Stage.EASED: _("{what} now calls for {wanted}; {imposed} is in force"),
        Stage.CLEARED: _("{what}: all clear, but {imposed} is still in force"),
        Stage.NOTED: _("{what}: nothing is imposed"),
        Stage.OVER: _("{what}: all clear"),
    }[Stage(note["stage"])]
    what = describe_danger(note["danger"], note["level"], note["stations"])
    return words.format(what=what, wanted=measure_in_words(note["wanted"]), imposed=measure_in_words(note["imposed"]))

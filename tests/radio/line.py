"""The original's line, with trains that are put wherever a test wants them."""

from functools import cache

from dispatch.domain.formats.sources import read_source
from radio.domain.air import QUIET, Air, Sighting
from radio.domain.calls import Party, Role, State
from radio.domain.coverage import Place
from radio.domain.exchange import Exchange
from radio.domain.plant import AS_BUILT
from radio.domain.profiles import ORIGINAL_TIMETABLE, coverage_of

MIDDLE = [20, 64, 96, 144, 180, 229, 266, 320, 355, 400, 440, 480, 520, 570]
"""A kilometre in the open air in each zone."""
TANNA = 110
CONTROL = Party(Role.DISPATCHER)


@cache
def timetable():
    return read_source(ORIGINAL_TIMETABLE).timetable


@cache
def original():
    return coverage_of(timetable())


def place_at(km):
    network = original().network
    section = next(s for s in network.sections if km * 1000 <= network.by_name[s.end].position)
    return Place(section, km * 1000 - network.by_name[section.start].position)


def key(train):
    return f"1960-08-20/{train}"


def driver(train):
    return Party(Role.DRIVER, key(train))


def conductor(train):
    return Party(Role.CONDUCTOR, key(train))


def attendant(train):
    return Party(Role.ATTENDANT, key(train))


def passenger(train, phone="buffet"):
    return Party(Role.PASSENGER, key(train), phone)


def dispatcher(name="ann", control="Tokyo"):
    return Party(Role.DISPATCHER, control, name)


def business(control):
    return Party(Role.BUSINESS_BOARD, control)


def public(control):
    return Party(Role.PUBLIC_BOARD, control)


def signals(call):
    return [step.signal for step in call.steps]


class Line(Exchange):
    def __init__(self, rules=AS_BUILT, noise=QUIET, coverage=None, seed=0, **zones):
        """Each keyword puts a train in the middle of a zone."""
        super().__init__(coverage or original(), rules, Air(coverage or original(), noise, seed))
        self.seen = {}
        for train, zone in zones.items():
            self.put(train, MIDDLE[zone])

    def put(self, train, km, **more):
        self.sight(train, km, **more)
        self.track(self.seen)

    def sight(self, train, km, soon=(), code=None):
        place, cover = place_at(km), self.coverage
        code = (self.seen[key(train)].code if key(train) in self.seen else len(self.seen) + 1) if code is None else code
        tunnel = cover.tunnel_at(place)
        zone, fields = cover.zone_at(place), cover.fields(place)
        self.seen[key(train)] = Sighting(zone, fields, place.section.start, soon, code, tunnel.name if tunnel else "")

    def move(self, train, zone):
        self.put(train, MIDDLE[zone])
        self.wait(1)

    def wait(self, seconds):
        end, step = self.now + seconds, 0.1 if seconds <= 20 else 1
        while self.now < end - 1e-6:
            self.advance(min(self.now + step, end))

    def ring(self, caller, called=CONTROL, seconds=8):
        call = self.dial(caller, called)
        self.wait(seconds)
        return call

    def talk(self, caller, called=CONTROL):
        call = self.ring(caller, called)
        assert call.state is State.RINGING, call.cause
        self.answer(call, dispatcher(str(call.id)) if called == CONTROL else call.called)
        return call

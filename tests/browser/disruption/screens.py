"""Reading the Brook line's screens into plain values, so that one can be compared with another."""

import csv
import re
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlencode

from tests.railways import DAY, at

CELLS = "(rows) => rows.map((row) => [...row.children].map((cell) => cell.innerText.trim()))"
FACTS = "(terms) => Object.fromEntries(terms.map((dt) => [dt.innerText, dt.nextElementSibling.innerText.trim()]))"
CALLS = """(calls) => calls.map((call) => [
  call.querySelector("th").innerText,
  call.querySelector("td").innerText,
  [...call.querySelectorAll(".actual, .expected")].map((td) => [td.previousElementSibling.innerText, td.innerText]),
])"""


class Moment(NamedTuple):
    planned: int
    time: int
    """Actual, or else forecast."""

    @property
    def delay(self):
        return self.time - self.planned


class Call(NamedTuple):
    track: str
    arrival: Moment
    departure: Moment


class Train(NamedTuple):
    facts: dict[str, str]
    calls: dict[str, Call]

    @property
    def began_with(self):
        return self.facts.get("Began with", self.facts.get("Cause"))


class Alarm(NamedTuple):
    began_with: str | None
    effects: dict[str, str]
    """Each in words, with the minute at which it bites."""

    def saying(self, pattern):
        """Each effect that fits: its minute, and the pattern's groups."""
        found = ((minute, re.fullmatch(pattern, words)) for words, minute in self.effects.items())
        return [(minute, *match.groups()) for minute, match in found if match]


def minute(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def in_minutes(seconds):
    return round(seconds / 60)


def cells(page, rows):
    return page.locator(rows).evaluate_all(CELLS)


def texts(locator):
    """Also of what is folded away."""
    return [" ".join(text.split()) for text in locator.all_text_contents()]


@dataclass
class Screens:
    """A window beside the control room, which goes from page to page."""

    page: object
    address: str

    def visit(self, path, **query):
        self.page.goto(f"{self.address}{'' if path.startswith('/') else '/railways/brook/'}{path}?{urlencode(query)}")
        return self.page

    def train(self, name):
        """Its inspector. Calls beyond the forecast are left out."""
        page = self.visit("inspect/train/", id=f"{DAY}/{name}")
        calls = {}
        for station, track, times in page.locator("table.times tbody").evaluate_all(CALLS):
            if moments := [Moment(at(planned), at(time)) for planned, time in times if ":" in time]:
                calls[station] = Call(track, moments[0], moments[-1])
        return Train(page.locator("dl.facts dt").evaluate_all(FACTS), calls)

    def alarms(self, rows):
        """The inspectors of these rows of the alarm list."""
        selections = rows.evaluate_all("(rows) => rows.map((row) => row.dataset.select)")
        return [self._alarm(each.removeprefix("alarm:")) for each in selections]

    def _alarm(self, number):
        page = self.visit("inspect/alarm/", id=number)
        effects = zip(*(texts(page.locator(f"[data-involves] {each}")) for each in (".link", "> .quiet")), strict=True)
        return Alarm(page.locator("dl.facts dt").evaluate_all(FACTS).get("Began with"), dict(effects))

    def board(self, station):
        """For each train that has a forecast and fits on the screen, its time, its track and what is expected."""
        rows = cells(self.visit("/boards/brook/", station=station), "tbody tr:not(.scheduled)")
        first_lines = ([cell.splitlines()[0] for cell in row] for row in rows if any(row))
        return {train: (time, track, expected) for time, _to, train, track, expected in first_lines}

    def shunting_sheet(self, station):
        """Each move, by its name and trains, with its times and tracks."""
        page = self.visit("shunting/sheet/", station=station, day=DAY, moves="all")
        return {
            (move, trains): (at(start), at(end or start), origin, destination)
            for start, end, move, trains, origin, destination, *_rest in cells(page, "main tbody tr")
        }

    def worksite(self):
        """The line of the start train, and those of the trains that are due during the work."""
        start, *due = texts(self.visit("work/1/").locator("h3:text('Single line') + ul li"))
        return start, due

    def records(self):
        answer = self.page.request.get(f"{self.address}/railways/brook/records/{DAY}.csv")
        return list(csv.DictReader(answer.text().lstrip("\ufeff").splitlines()))

"""One shape for every statistic, from which its chart, its table and its CSV are all made."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple
from urllib.parse import urlencode

from dispatch.domain.formats.table import write_table
from dispatch.domain.planning.statistics.figures import Figures, Points
from dispatch.models import Railway
from dispatch.services.statistics.figures import Counted

Cell = str | int | float | None
SHOWN = 400
"""A page shows this many of a table's rows. Its CSV has them all."""


@dataclass(frozen=True)
class Selection:
    """The days that the user asked for, and how to judge them."""

    railway: Railway
    first: date
    last: date
    minutes: int
    points: Points
    days: Sequence[Counted]
    in_full: bool
    """For a file, and not for a page."""

    @cached_property
    def figures(self) -> list[Figures]:
        return [day.figures for day in self.days]


@dataclass(frozen=True, slots=True)
class Chart:
    """The table's first column is its axis."""

    series: tuple[str, ...]
    """The columns to draw, by key."""
    unit: str
    axis: Literal["days", "across", "down"]
    style: Literal["stack", "group", "share"] = "group"
    rows: int | None = None
    """How many of the first rows to draw, if not all."""


class Value(NamedTuple):
    text: str
    numeric: bool
    moment: str = ""
    """The query that opens the replay there."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: dict[str, str]
    """The CSV's headers, which never change, with the labels that a page shows."""
    rows: Sequence[Sequence[Cell]]
    chart: Chart | None = None
    note: str = ""
    empty: str = ""
    """What would fill it."""
    total: Sequence[Cell] = ()

    def csv(self) -> str:
        return write_table(list(self.columns), self.rows)

    @cached_property
    def _numeric(self) -> list[bool]:
        return [not isinstance(cell, str) for cell in self.rows[0]]

    def heads(self) -> list[Value]:
        return list(map(Value, self.columns.values(), self._numeric))

    def body(self) -> Iterator[list[Value]]:
        dated = [index for index, key in enumerate(self.columns) if key in ("day", "began")]
        for row in self.rows[:SHOWN]:
            values = self._values(row)
            for index in dated:
                moment = zip(("day", "time"), values[index].text.split(), strict=False)
                values[index] = values[index]._replace(moment=urlencode(list(moment)))
            yield values

    def foot(self) -> list[Value]:
        return self._values(self.total)

    def left_off(self) -> int:
        return max(len(self.rows) - SHOWN, 0)

    def _values(self, row: Sequence[Cell]) -> list[Value]:
        return list(map(Value, map(in_figures, row), self._numeric))

    def drawing(self) -> str:
        """For charts.js."""
        assert self.chart
        rows, keys = self.rows[: self.chart.rows], list(self.columns)
        series = [
            {"name": self.columns[key], "values": [row[keys.index(key)] for row in rows]} for key in self.chart.series
        ]
        look = {"unit": self.chart.unit, "axis": self.chart.axis, "style": self.chart.style}
        return json.dumps({**look, "labels": [row[0] for row in rows], "series": series})


Maker = Callable[[Selection], Table]


def in_figures(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return "–" if cell is None else f"{cell:,.1f}" if isinstance(cell, float) else f"{cell:,}"


def ratio(part: float, whole: float) -> float | None:
    return round(part / whole, 1) if whole else None


def percent(part: int, whole: int) -> float | None:
    """Never rounded up to all."""
    share = ratio(100 * part, whole)
    return 99.9 if share == 100 and part < whole else share


def in_minutes(seconds: int) -> float:
    return round(seconds / 60, 1)


def in_km(metres: int) -> float:
    return round(metres / 1000, 1)

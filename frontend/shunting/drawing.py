"""The work diagram as shapes: tracks and sidings down, time across."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from dispatch.domain.railway.clock import HOUR, short_time
from shunting.domain.contradictions import Contradiction
from shunting.domain.diagram import Bar, diagram
from shunting.domain.editing import Hold
from shunting.domain.plan import Link, ShuntPlan
from shunting.domain.uses import Phase
from shunting.domain.yard import Yard

SECONDS_A_PIXEL = 5
ROW, TOP, LEAST_WIDTH = 26, 18, 6


@dataclass(frozen=True)
class Handle:
    hold: Hold
    link: Link
    x: int
    width: int
    about: str


@dataclass(frozen=True)
class Shape:
    """A stay. The first of its handles is the bar itself."""

    row: str
    y: int
    labels: tuple[tuple[int, str, str], ...]
    """Each with its place and its anchor."""
    style: str
    handles: tuple[Handle, ...]


@dataclass(frozen=True)
class Mark:
    x: int
    y: int
    width: int
    words: str


class Canvas:
    """The rows and the span of time, which the diagrams before and after share."""

    def __init__(self, yard: Yard, *plans: ShuntPlan) -> None:
        self.yard, self.scale, self.row_height = yard, SECONDS_A_PIXEL, ROW
        visits = [visit for plan in plans for visit in plan.visits.values()]
        self.start = (min((visit.arrival for visit in visits), default=HOUR) - 600) // HOUR * HOUR
        end = max((visit.departure for visit in visits), default=HOUR) + HOUR
        names = dict.fromkeys((*yard.tracks, *(visit.track for visit in visits), *yard.sidings))
        self.rows = {name: TOP + index * ROW for index, name in enumerate(names)}
        self.width, self.height = self.x(end), TOP + len(names) * ROW
        self.ticks = [(self.x(time), short_time(time), time % HOUR == 0) for time in range(self.start, end, 600)]
        self.heads = [(name, y, name in yard.sidings) for name, y in self.rows.items()]

    def x(self, time: int) -> int:
        return (time - self.start) // SECONDS_A_PIXEL

    def marks(self, faults: Sequence[Contradiction]) -> list[Mark]:
        return [
            Mark(self.x(f.start) - 4, self.rows.get(f.place, TOP), self.x(f.end) - self.x(f.start) + 8, f.describe())
            for f in faults
        ]

    def draw(
        self,
        plan: ShuntPlan,
        faults: Sequence[Contradiction],
        extras: Collection[str] = (),
        changed: Collection[str] = (),
    ) -> "Drawing":
        drawn, middle = diagram(self.yard, plan), ROW * 2 // 3
        shapes = []
        for bar in drawn.bars:
            style = "extra" if set(bar.trains) & set(extras) else "changed" if set(bar.trains) & set(changed) else ""
            shapes.append(self._shape(plan, bar, style))
        lines = [
            f"M{self.x(m.start)} {self.rows[m.origin] + middle}L{self.x(m.end)} {self.rows[m.destination] + middle}"
            for m in drawn.moves
            if m.phase in (Phase.LEAVE, Phase.BACK)
        ]
        return Drawing(self, shapes, "".join(lines), self.marks(faults))

    def _shape(self, plan: ShuntPlan, bar: Bar, style: str) -> Shape:
        left, link = self.x(bar.start), Link(bar.trains[0], bar.trains[-1])
        right = max(self.x(bar.end), left + LEAST_WIDTH)
        in_siding = bar.place in self.yard.sidings
        words = _("{trains} in {place}, {start}–{end}") if in_siding else _("{trains} on track {place}, {start}–{end}")
        about = words.format(
            trains="–".join(bar.trains), place=bar.place, start=short_time(bar.start), end=short_time(bar.end)
        )
        handles = [Handle(Hold.SHUNT if in_siding else Hold.STAY, link, left, right - left, about)]
        if right - left >= 3 * LEAST_WIDTH:
            handles += self._ends(plan, link, in_siding, left, right)
        labels = [(left, "start", bar.trains[0]), (right, "end", bar.trains[-1])]
        if len(bar.trains) == 1 or right - left < 6 * sum(map(len, bar.trains)):
            labels = [((left + right) // 2, "middle", "–".join(bar.trains))]
        return Shape(bar.place, self.rows[bar.place], tuple(labels), style, tuple(handles))

    def _ends(self, plan: ShuntPlan, link: Link, in_siding: bool, left: int, right: int) -> Iterator[Handle]:
        right, (inward, outward) = right - LEAST_WIDTH, (plan.visits[name] for name in link)
        if in_siding:
            trains = "–".join(link)
            yield Handle(Hold.LEAVES, link, left, LEAST_WIDTH, _("{trains} goes to the siding").format(trains=trains))
            yield Handle(Hold.BACK, link, right, LEAST_WIDTH, _("{trains} comes back").format(trains=trains))
            return
        if inward.origin:
            about = _("{train} arrives at {time}").format(train=inward.name, time=short_time(inward.arrival))
            yield Handle(Hold.ARRIVAL, Link(inward.name, inward.name), left, LEAST_WIDTH, about)
        if outward.destination:
            about = _("{train} leaves at {time}").format(train=outward.name, time=short_time(outward.departure))
            yield Handle(Hold.DEPARTURE, Link(outward.name, outward.name), right, LEAST_WIDTH, about)


@dataclass(frozen=True)
class Drawing:
    canvas: Canvas
    shapes: list[Shape]
    shunts: str
    """An SVG path."""
    marks: list[Mark]

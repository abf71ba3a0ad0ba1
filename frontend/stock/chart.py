"""Sets down the side and time across, laid out for an SVG in each row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from dispatch.domain.planning.stock.fleet import TRAIN, Task
from frontend.stock.words import task_in_words

CHARACTERS_ACROSS = 105
"""How many fit across the narrowest chart."""


@dataclass(frozen=True, slots=True)
class Bar:
    x: str
    width: str
    style: str
    label: str
    title: str


@dataclass(frozen=True, slots=True)
class Axis:
    start: int
    end: int
    clock: Callable[[int], str]

    def at(self, time: int) -> str:
        return self._share(min(max(time, self.start), self.end) - self.start)

    def _share(self, seconds: int) -> str:
        return f"{100 * seconds / (self.end - self.start):.2f}%"

    def bars(self, tasks: Iterable[Task], style: str = "", legs: bool = False) -> list[Bar]:
        """With `legs`, the trains that turnarounds join make one bar."""
        groups: list[list[Task]] = []
        for task in tasks:
            if legs and task.turn and groups:
                groups[-1].append(task)
            else:
                groups.append([task])
        return [self._bar(group, style) for group in groups if group[-1].end > self.start]

    def _bar(self, tasks: Sequence[Task], style: str) -> Bar:
        first = tasks[0]
        label = (first.name.removeprefix(first.train_class).strip() or first.name) if first.kind == TRAIN else ""
        # A number that was cut short would read as another train's.
        fits = len(label) <= CHARACTERS_ACROSS * (tasks[-1].end - first.start) / (self.end - self.start)
        label = label if fits else ""
        width = self._share(min(tasks[-1].end, self.end) - max(first.start, self.start))
        title = "\n".join(f"{self.clock(t.start)}–{self.clock(t.end)} {task_in_words(t)}" for t in tasks)
        return Bar(self.at(first.start), width, f"{first.kind} {style}", label, title)

"""How a train moves: constant acceleration and braking, solved exactly over each piece of line."""

import math
from functools import lru_cache
from typing import NamedTuple

from dispatch.domain.railway.plan import Plan, Run

ACCELERATION, BRAKING = 0.7, 0.9
"""In m/s²."""
CREEP = 0.2


class Motion(NamedTuple):
    """Three phases: change from the entry speed to the peak, hold it, and brake to the exit speed."""

    entry: float
    peak: float
    exit: float
    changing: float
    holding: float
    braking: float

    @property
    def duration(self) -> float:
        return self.changing + self.holding + self.braking

    def at(self, elapsed: float) -> tuple[float, float]:
        """The distance covered and the speed, after some seconds."""
        distance = 0.0
        for before, after, span in (
            (self.entry, self.peak, self.changing),
            (self.peak, self.peak, self.holding),
            (self.peak, self.exit, self.braking),
        ):
            if elapsed < span:
                speed = before + (after - before) * elapsed / span
                return distance + (before + speed) / 2 * elapsed, speed
            distance += (before + after) / 2 * span
            elapsed -= span
        return distance, self.exit


def move(distance: float, speed: float, cruise: float, exit_limit: float, vigour: float) -> Motion:
    """The motion over a distance for a driver who aims at `cruise`. `vigour` scales both rates.

    If a signal has dropped too late for service braking, the train brakes as hard as it must.
    """
    gain, loss = ACCELERATION * vigour, BRAKING * vigour
    slowest = math.sqrt(max(speed * speed - 2 * loss * distance, 0))
    exit_ = min(exit_limit, max(cruise, slowest), math.sqrt(speed * speed + 2 * gain * distance))
    if exit_ <= slowest and slowest > 0:
        return Motion(speed, speed, exit_, 0, 0, 2 * distance / (speed + exit_))
    peak = cruise
    if speed <= cruise:
        highest = (2 * gain * loss * distance + loss * speed * speed + gain * exit_ * exit_) / (gain + loss)
        peak = min(cruise, math.sqrt(highest))
    changing = abs(peak - speed) / (gain if peak > speed else loss)
    braking = max(peak - exit_, 0) / loss
    held = distance - (speed + peak) / 2 * changing - (peak + exit_) / 2 * braking
    return Motion(speed, peak, exit_, changing, max(held, 0) / max(peak, 1e-9), braking)


def cruise_for(distance: float, speed: float, seconds: float, top: float, exit_limit: float, vigour: float) -> float:
    """The lowest cruising speed, up to `top`, that covers the distance in the time."""
    if move(distance, speed, top, exit_limit, vigour).duration >= seconds:
        return top
    low, high = min(CREEP, top), top
    for _ in range(14):
        middle = (low + high) / 2
        if move(distance, speed, middle, exit_limit, vigour).duration > seconds:
            low = middle
        else:
            high = middle
    return high


class Performance(NamedTuple):
    top: float
    vigour: float


def performance(plan: Plan, run: Run) -> list[Performance]:
    """For each section, the top speed and rates at which the train takes exactly its least running time.

    Timetables do not describe the rolling stock, so it is worked out from what the timetable asks of it.
    """
    found = []
    speed = flying_start(plan, run)
    for visit in range(run.first, run.last):
        halts, least = plan.calls[visit + 1].halts, max(plan.least[2 * visit + 2], 5)
        needed, speed = _over_section(plan.section(visit).length, least, speed, halts)
        found.append(needed)
    return found


@lru_cache(maxsize=4096)
def _over_section(length: int, least: int, speed: float, halts: bool) -> tuple[Performance, float]:
    """With the speed at its end. Trains of one class all ask the same, so answers are kept."""
    exit_limit = 0 if halts else math.inf
    ceiling, vigour = 1.6 * length / least, 1.0
    while move(length, speed, ceiling, exit_limit, vigour).duration > least:
        vigour *= 1.25
    top = cruise_for(length, speed, least, ceiling, exit_limit, vigour)
    return Performance(max(top, length / least), vigour), 0 if halts else top


def flying_start(plan: Plan, run: Run) -> float:
    """The speed of a train that comes onto the railway without stopping."""
    first, second = run.train.calls[:2]
    return 0 if first.halts else plan.section(run.first).length / max(second.arrival - first.departure, 5)

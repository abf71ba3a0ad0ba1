"""A scheduling problem and its solutions.

A job takes one way through its operations, from its first to one with no successors. An operation lasts until the
job's next one starts, and keeps its resources all that time. Times are whole seconds from 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

NEVER = 2**38


class Mode(IntEnum):
    HOLD = 0
    """One at a time."""
    TOUCH = 1
    """The same, but only for the instant at which the operation starts."""
    QUEUE = 2
    """Any number that go the same way, first in and first out."""


class Use(NamedTuple):
    resource: int
    release: int = 0
    """Seconds for which the resource stays closed afterwards; in a queue, only to those going the other way."""
    mode: Mode = Mode.HOLD
    way: int = 0
    headway: int = 0
    """Seconds to the next in the queue, both in and out."""
    rank: int = 0
    """Its place in the resource's preferred order."""
    tag: int = -1
    """A name for `close` and for pins. Alternative operations may share one."""
    close: tuple[int, int, int] = (-2, 0, 0)
    """The tag of one follower that may come closer than others, and its gaps in and out."""


class Cost(NamedTuple):
    """Starting at `threshold` or later costs `step`, and `rate` for each second."""

    threshold: int
    rate: int
    step: int = 0


class Operation(NamedTuple):
    duration: int
    successors: Sequence[int]
    """Each is later in the job's list."""
    earliest: int = 0
    latest: int = NEVER
    uses: Sequence[Use] = ()
    costs: Sequence[Cost] = ()
    barred: Sequence[tuple[int, int]] = ()
    """Spans, in order of their starts, in which it may not start."""
    fixed: bool = False
    """It has already started, at `earliest`, whatever the rules say."""


class Pin(NamedTuple):
    """On this resource, one tag must come before another."""

    resource: int
    first: int
    second: int


@dataclass(frozen=True)
class Problem:
    jobs: Sequence[Sequence[Operation]]
    resources: int
    start: Sequence[Sequence[int]] | None = None
    """A way through each job that is feasible with every resource used in its preferred order."""
    kept: Sequence[int] | None = None
    """For each job, the last operation of its starting way that the search must keep, or -1."""
    pins: Sequence[Pin] = ()
    """The starting solution must keep these too."""
    disorder: int = 0
    """The cost of each place in a queue where the preferred order is broken."""


class Step(NamedTuple):
    time: int
    job: int
    operation: int


@dataclass(frozen=True)
class Solution:
    cost: int
    steps: Sequence[Step]
    """In order of time. Steps in the same second are in an order in which they can be taken."""

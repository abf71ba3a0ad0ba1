"""The rules that crews work under."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import Network, shortest_way
from dispatch.domain.text import gettext as _

MINUTE = 60


@dataclass(frozen=True, slots=True)
class Rules:
    """Durations are seconds."""

    bases: tuple[str, ...] = ()
    relief: tuple[str, ...] = ()
    """Where else a crew can hand over a train on its way."""
    longest_spell: int = 270 * MINUTE
    """From the first departure that a crew drives after a break, to the last arrival before the next."""
    break_length: int = 30 * MINUTE
    longest_duty: int = 10 * HOUR
    change: int = 6 * MINUTE
    """To board another train. A crew that stays with its set needs none."""
    sign_on: int = 20 * MINUTE
    sign_off: int = 10 * MINUTE
    rest: int = 12 * HOUR
    days_in_row: int = 6
    weekly: int = 48 * HOUR
    """In any seven days on end."""
    slack: int = 5 * MINUTE
    """Kept in hand against each limit when planning, for everyday delays."""
    road_speed: int = 50
    """In km/h, over the distance by rail."""
    longest_road: int = 90 * MINUTE
    call_out: int = 45 * MINUTE
    """From calling someone who has no duty, to their signing on."""

    @property
    def relief_points(self) -> frozenset[str]:
        return frozenset((*self.bases, *self.relief))

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"bases": list(self.bases), "relief": list(self.relief)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Rules":
        return cls(**{**data, "bases": tuple(data.get("bases", ())), "relief": tuple(data.get("relief", ()))})


def check_rules(rules: Rules) -> None:
    if not rules.bases:
        raise InputError(_("choose at least one base"), "bases")
    if rules.sign_on + rules.sign_off + rules.slack >= rules.longest_duty:
        raise InputError(_("signing on and off would take the whole duty"), "longest_duty")
    if rules.longest_spell > rules.longest_duty:
        raise InputError(_("a spell cannot be longer than a duty"), "longest_spell")
    if rules.weekly < rules.longest_duty:
        raise InputError(_("a week must have room for the longest duty"), "weekly")


def road_time(rules: Rules, network: Network, start: str, end: str) -> int | None:
    """The allowance for going by road, in whole minutes. None between lines that do not meet."""
    way = shortest_way(network.neighbours, start, end)
    return None if way is None else max(1, math.ceil(way[0] * 0.06 / rules.road_speed)) * MINUTE

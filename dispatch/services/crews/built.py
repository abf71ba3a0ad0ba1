"""Duties are built once for each timetable, however many days run it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache

from dispatch.domain.planning.crews.building import Built, build_duties
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.timetable import Timetable


def timetable_key(timetable: Timetable) -> Hashable:
    """All that duties depend on."""
    return timetable.trains, timetable.turns, timetable.network.sections


@dataclass(frozen=True)
class _Keyed:
    key: Hashable
    timetable: Timetable = field(compare=False)


@lru_cache(maxsize=12)
def _built(keyed: _Keyed, rules: Rules) -> Built:
    return build_duties(keyed.timetable, rules)


def built_for(timetable: Timetable, rules: Rules) -> Built:
    return _built(_Keyed(timetable_key(timetable), timetable), rules)

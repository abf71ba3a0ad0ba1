"""Duties are built once for each timetable, however many days run it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache

from dispatch.domain.planning.crews.building import Built, adapt_duties, build_duties
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.timetable import Timetable
from dispatch.services.days import Recipe, base_timetable, daily_timetable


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


@lru_cache(maxsize=12)
def _adapted(keyed: _Keyed, usual: _Keyed, rules: Rules) -> Built:
    return adapt_duties(_built(usual, rules), keyed.timetable, rules)


def built_for(recipe: Recipe, rules: Rules, afresh: bool = False) -> Built:
    """A day with notices starts from the duties of the same day without them, unless it is built afresh."""
    keyed, usual = (_Keyed(timetable_key(each), each) for each in (daily_timetable(recipe), base_timetable(recipe)))
    return _built(keyed, rules) if afresh or keyed == usual else _adapted(keyed, usual, rules)

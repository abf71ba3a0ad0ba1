"""A made-up stream of extra trains. Each comes with a plan that fits it in, found without the planner."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import Passage
from shunting.bench.stations import HOURS, LONG, OPENS, SHORT, Busy, around, merged, random_shunt
from shunting.domain.cases import Condition
from shunting.domain.plan import Extra, ShuntPlan, with_extras

REGULARS = (60, 26, 26, 21, 18, 14, 10, 9, 9, 7, 5, 3, 2)
"""The days on which each of the thirteen commonest extra trains ran, in figure 11 of JP 2003-72555 A."""
ONE_OFFS = 0.3
"""Of requests. The figure gives such trains 173 of its 924 changes."""
BLIND_STEPS = 150


class Request(NamedTuple):
    extra: Extra
    condition: Condition
    witness: ShuntPlan


def requests(day: Busy, count: int, seed: int, regulars: Sequence[int] = REGULARS) -> list[Request]:
    """A third of the one-offs are an earlier request again under another number, a few cycles or minutes away."""
    random, found = Random(seed), list[Request]()
    often = [planted(day, random, 9001 + 2 * n) for n in range(len(regulars))]
    while len(found) < count:
        number = 9101 + 2 * len(found)
        if random.random() >= ONE_OFFS:
            request = random.choices(often, regulars)[0]
        elif found and random.random() < 1 / 3:
            shift = random.randint(-3, 3) * day.cycle + 60 * random.randint(-2, 2)
            request = planted(day, random, number, random.choice(found).extra.shifted(shift))
        else:
            request = planted(day, random, number)
        found.append(request._replace(condition=Condition.HOLIDAY) if random.random() < 0.3 else request)
    return found


def planted(day: Busy, random: Random, number: int, like: Extra | None = None) -> Request:
    while True:
        extra = replace(like or _drawn(day, random), arriving=f"{number}M", leaving=f"{number + 1}M")
        like = None
        if found := _room_for(day, extra, random):
            witness = merged(day.witness, found)
            if found.links[extra.link] and not extra.shunt and random.random() < 0.3:
                extra = replace(extra, shunt=found.links[extra.link])
            if not day.referee.of_answer(day.witness, [extra], witness):
                return Request(extra, Condition.WEEKDAY, witness)


def _drawn(day: Busy, random: Random) -> Extra:
    inward = random.choice([route for route in day.station.routes if route.passage is Passage.IN])
    stays = random.random() < 0.5
    outward = random.choice(
        [r for r in day.station.routes if r.passage is Passage.OUT and (r.track == inward.track) == stays]
    )
    arrival = OPENS + HOUR + 60 * random.randrange((HOURS - 2) * 60)
    departure, length = arrival + 60 * random.randint(10, 40), random.choice((SHORT, SHORT, LONG))
    return Extra("", arrival, inward.track, inward.other, "", departure, outward.track, outward.other, None, length)


def _room_for(day: Busy, extra: Extra, random: Random) -> ShuntPlan | None:
    """Blind changes to whatever is in the way, each kept unless the referee finds more wrong than before."""
    plan = with_extras(around(day.witness, extra.arrival, extra.departure), extra)
    if extra.arrival_track != extra.departure_track and not extra.shunt:
        shunt = random_shunt(random, day.station, extra.arrival, extra.departure)
        plan = ShuntPlan(plan.visits, {**plan.links, extra.link: shunt})
    fouls = day.referee.at_station(plan)
    if not fouls and random.random() < 0.7:
        return None
    for _ in range(BLIND_STEPS):
        if not fouls:
            return plan
        trial = _changed(day, plan, random.choice(random.choice(fouls).trains), extra, random)
        if trial is not plan and len(found := day.referee.at_station(trial)) <= len(fouls):
            plan, fouls = trial, found
    return None


def _changed(day: Busy, plan: ShuntPlan, name: str, extra: Extra, random: Random) -> ShuntPlan:
    visits, links = dict(plan.visits), dict(plan.links)
    link = random.choice([link for link in links if name in link] or [None])
    what = "shunt" if name in extra.link else random.choice(("shunt", "track", "tracks", "time"))
    if what == "time":
        moved = day.witness.visits[name].shifted(60 * random.randint(-4, 4))
        visits[name] = replace(moved, track=visits[name].track)
    elif what != "shunt":
        track = random.choice(day.station.tracks).name
        for each in link if link and what == "tracks" else (name,):
            visits[each] = replace(visits[each], track=track)
    if link and link.arriving != link.leaving and what != "time":
        if link == extra.link and extra.shunt:
            return plan
        first, second = (visits[each] for each in link)
        stays = first.track == second.track and random.random() < 0.5
        links[link] = None if stays else random_shunt(random, day.station, first.arrival, second.departure)
    return ShuntPlan(visits, links)

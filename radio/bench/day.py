"""A day of calls on the 1960 line. Its times are emulated: they are counted on the exchange's clock."""

import random
from dataclasses import dataclass, field

from dispatch.domain.railway.plan import Plan
from radio.domain.air import Air, Noise
from radio.domain.calls import Call, Cause, Party, Role, State
from radio.domain.coverage import Coverage
from radio.domain.exchange import Exchange
from radio.domain.plant import Rules
from radio.domain.sighting import planned_progress, sight, tone_numbers

CALLS_AN_HOUR = 2
"""To and from each running train."""
MEAN_CALL = 180
PUBLIC_SHARE = 0.6
ANSWERS_AFTER = 4
STEP = 2
"""Seconds between looks at the trains. Signals are still timed to 20 ms."""


@dataclass(frozen=True, slots=True)
class Wish:
    time: float
    run: str
    to_train: bool
    public: bool
    control: str
    lasts: float


@dataclass(slots=True)
class Outcome:
    wish: Wish
    call: Call
    channel_free: bool
    in_tunnel: bool

    @property
    def seconds(self) -> float | None:
        return None if self.call.reached is None else self.call.reached - self.call.placed


@dataclass
class Day:
    outcomes: list[Outcome] = field(default_factory=list)

    def connect_share(self) -> float:
        free = [each for each in self.outcomes if each.channel_free]
        return sum(each.seconds is not None for each in free) / len(free)

    def busy_share(self) -> float:
        return sum(not each.channel_free and each.seconds is None for each in self.outcomes) / len(self.outcomes)

    def times(self, to_train: bool) -> list[float]:
        """Of the calls that were placed outside a tunnel, found a channel free and got through."""
        chosen = (e for e in self.outcomes if e.wish.to_train == to_train and e.channel_free and not e.in_tunnel)
        return [each.seconds for each in chosen if each.seconds is not None]

    def ended_by(self, cause: Cause) -> int:
        return sum(each.call.cause is cause for each in self.outcomes)


def wishes(plan: Plan, coverage: Coverage, seed: int) -> list[Wish]:
    choose, found = random.Random(seed), []
    for run in plan.runs:
        time = float(plan.times[2 * run.first + 1])
        while (time := time + choose.expovariate(CALLS_AN_HOUR / 3600)) < plan.times[2 * run.last] - STEP:
            public, control = choose.random() < PUBLIC_SHARE, choose.choice(coverage.controls)
            desk = control.public_at if public else control.name
            found.append(Wish(time, run.key, choose.random() < 0.5, public, desk, choose.expovariate(1 / MEAN_CALL)))
    return sorted(found, key=lambda wish: wish.time, reverse=True)


def simulate_day(plan: Plan, coverage: Coverage, rules: Rules, noise: Noise, seed: int) -> Day:
    """Trains keep to time. A wish is dropped if the telephone that it needs is in use."""
    exchange, codes, day = Exchange(coverage, rules, Air(coverage, noise, seed)), tone_numbers(plan), Day()
    waiting, lasts = wishes(plan, coverage, seed), dict[int, float]()
    while waiting or exchange.calls:
        due = waiting[-1].time if waiting else float("inf")
        now = min(exchange.now + STEP, due) if exchange.calls else due
        wish = waiting.pop() if now == due else None
        concerned = {call.train for call in exchange.calls.values()} | ({wish.run} if wish else set())
        runs = (run for key in sorted(concerned) if now < plan.times[2 * (run := plan.by_key[key]).last])
        exchange.track(
            {r.key: sight(coverage, plan, r, planned_progress(plan, r, now), codes[r.train.name]) for r in runs}
        )
        exchange.advance(now)
        for call in list(exchange.calls.values()):
            _behave(exchange, call, lasts[call.id])
        if wish and (outcome := _place(exchange, wish)):
            day.outcomes.append(outcome)
            lasts[outcome.call.id] = wish.lasts
    return day


def _place(exchange: Exchange, wish: Wish) -> Outcome | None:
    aboard = Party(Role.ATTENDANT if wish.public else Role.CONDUCTOR, wish.run)
    desk = Party(Role.PUBLIC_BOARD if wish.public else Role.BUSINESS_BOARD, wish.control)
    if any(aboard in (call.caller, call.called) for call in exchange.calls.values() if not call.over):
        return None
    # A switchboard has positions enough.
    position = desk._replace(name=str(wish.time))
    seen = exchange.mobiles[wish.run].seen
    assert seen.zone is not None
    free = any(not exchange.blockers(seen.zone, channel) for channel in exchange.sound_channels(seen.zone))
    call = exchange.dial(position, aboard) if wish.to_train else exchange.dial(aboard, desk)
    return Outcome(wish, call, free, bool(seen.tunnel))


def _behave(exchange: Exchange, call: Call, lasts: float) -> None:
    if call.state is State.RINGING and exchange.now - call.since >= ANSWERS_AFTER:
        if not call.called.train:
            call.called = call.called._replace(name=str(call.id))
        exchange.answer(call, call.called)
    elif call.state is State.TALKING and exchange.now - call.since >= lasts:
        exchange.hang_up(call, call.caller)

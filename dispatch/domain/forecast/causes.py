"""Why each train is late: where it lost time and to what, and the train or restriction that began it."""

from dataclasses import dataclass

from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.railway.plan import Run
from dispatch.domain.railway.restrictions import Restriction
from dispatch.domain.railway.rules import Rule, Wait, planned_waits

SLACK = 45
"""Actual running follows the rules only roughly. A rule explains a time that is within this many seconds of it."""


@dataclass(frozen=True, slots=True)
class Loss:
    """Time lost at one event. With neither a rule nor a restriction, the train lost it by itself."""

    event: int
    seconds: int
    rule: Rule | None = None
    after: int | None = None
    """The other train's event that it waited for."""
    restriction: Restriction | None = None


class Causes:
    def __init__(self, forecast: Forecast) -> None:
        self.forecast = forecast
        self.losses: dict[str, list[Loss]] = {}
        self._main: dict[int, Loss] = {}
        self._roots: dict[Loss, Loss] = {}
        planned = forecast.situation.plan.times
        for run in forecast.runs:
            span = slice(run.events.start, run.events.stop)
            if forecast.times[span] != planned[span]:
                self._account(run)

    def main(self, event: int) -> Loss | None:
        """Where the largest share of the delay at this event began to be lost."""
        return self._main.get(event)

    def root(self, loss: Loss) -> Loss:
        """Follow a loss back from train to train, to a restriction or to time that a train lost by itself."""
        trail: list[Loss] = []
        while loss not in self._roots and loss not in trail:
            trail.append(loss)
            if loss.after is None:
                break
            # If the other train is on time, this one has slipped behind it through an earlier loss of its own.
            loss = self._main.get(loss.after) or self._own_earlier(loss) or loss
        root = self._roots.get(loss, loss)
        self._roots.update(dict.fromkeys(trail, root))
        return root

    def _own_earlier(self, loss: Loss) -> Loss | None:
        run = self.forecast.situation.plan.run_of[loss.event // 2]
        return self._main.get(loss.event - 1) if loss.event > 2 * run.first else None

    def _account(self, run: Run) -> None:
        """Keep a ledger of the train's delay by cause. Time that is made up comes off every entry alike."""
        forecast, plan = self.forecast, self.forecast.situation.plan
        ledger: dict[object, tuple[float, Loss]] = {}
        losses = self.losses[run.key] = []
        for event in run.events:
            delay = forecast.delay(event)
            if delay <= 0:
                ledger = {}
                continue
            loss = self._loss(run, event)
            carried = delay - (loss.seconds if loss else 0)
            total = sum(seconds for seconds, _ in ledger.values())
            if carried < total:
                ledger = {
                    key: (seconds * carried / total, first) for key, (seconds, first) in ledger.items() if carried > 0
                }
            if loss:
                losses.append(loss)
                key = loss.restriction or (None if loss.after is None else plan.run_of[loss.after // 2].key)
                seconds, first = ledger.get(key, (0, loss))
                ledger[key] = seconds + loss.seconds, loss if loss.seconds > seconds else first
            if ledger:
                self._main[event] = max(ledger.values(), key=lambda entry: entry[0])[1]

    def _loss(self, run: Run, event: int) -> Loss | None:
        forecast = self.forecast
        plan, times = forecast.situation.plan, forecast.times
        time = times[event]
        if plan.times[event] < plan.earliest[event] >= time - SLACK:
            return self._retimed(run, event)
        alone, limit = forecast.alone(event)
        unhindered = max(plan.times[event], min(alone, plan.times[event] + forecast.delay(event - 1)))
        if event == 2 * run.first:
            unhindered = alone
        if limit and time > unhindered and time - alone < alone - unhindered:
            return Loss(event, time - unhindered, restriction=limit)
        lost = time - (unhindered if limit or alone > time else alone)
        if lost <= 0:
            return None

        bound, wait = max(((times[w.after] + w.gap, w) for w in self._waits(run, event)), default=(alone, None))
        if event % 2 and event < 2 * run.last:
            for moment in (max(alone, bound), time - 1):
                released, bar = forecast.situation.restrictions.release(event // 2, moment)
                if bar and time - released <= max(SLACK, lost / 2):
                    return Loss(event, lost, restriction=bar)
        if wait and forecast.delay(wait.after) + forecast.delay(event - 1) > 0 and time - bound <= max(SLACK, lost / 2):
            return Loss(event, lost, wait.rule, wait.after)
        if event % 2 and (leader := self._stuck_leader(event)) is not None:
            return Loss(event, lost, Rule.HEADWAY, leader)
        return Loss(event, lost, restriction=limit)

    def _waits(self, run: Run, event: int) -> list[Wait]:
        """No one reports a train coming onto its first track, so a wait for that shows only when it leaves."""
        forecast, own = self.forecast, self.forecast.waits.get(event, [])
        if event != 2 * run.first + 1 or forecast.delay(event) <= max(forecast.delay(event - 1), SLACK):
            return own
        before = planned_waits(forecast.situation.plan).get(event - 1, ())
        return own + [
            w for w in before if forecast.delay(w.after) > 0 and forecast.times[w.after] <= forecast.times[event]
        ]

    def _retimed(self, run: Run, event: int) -> Loss | None:
        """A train kept at a platform, rather than on the line, is still late because of what it waits for."""
        forecast, times = self.forecast, self.forecast.times
        lost = forecast.delay(event) - (max(forecast.delay(event - 1), 0) if event > 2 * run.first else 0)
        arrival = min(event + 2 - event % 2, 2 * run.last)
        ahead = (
            after for after, gap, _ in forecast.waits.get(arrival, ()) if times[after] + gap >= times[arrival] - SLACK
        )
        return Loss(event, lost, Rule.RETIMED, next(ahead, None)) if lost > 0 else None

    def _stuck_leader(self, event: int) -> int | None:
        """The arrival of the train ahead, if it was losing time on the line: its queue can reach back to here."""
        forecast = self.forecast
        for after, _, rule in forecast.waits.get(event, ()):
            if rule is Rule.HEADWAY and forecast.times[after + 1] > forecast.times[event]:
                return after + 1 if forecast.delay(after + 1) - forecast.delay(after) > SLACK else None
        return None

"""What the phones of one site are told: the warnings, and the train describer."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Plan, train_name
from maintenance.domain import messages
from maintenance.domain.describer import marks, strip_of
from maintenance.domain.lookout import Lookout, Mover, Threat, Vehicle
from maintenance.domain.messages import Feed, Safety, Stage, lead_time
from maintenance.domain.sites import Site
from maintenance.domain.speeds import needed_speed
from maintenance.domain.traffic import Due
from maintenance.models import WorkOrder
from maintenance.services.sighting import Sighting

NAME = 14
"""Letters of a name that are sent."""


def vehicle_key(member: int) -> str:
    return f"vehicle/{member}"


def permitted_speed(order: WorkOrder, plan: Plan, site: Site) -> int:
    return max(order.speed, needed_speed(plan, site, lead_time(order.clearing) + messages.PRE_WARNING))


class Briefing:
    """It keeps its lookout from one moment to the next."""

    def __init__(self) -> None:
        self._made_for: object = None
        self._lookout: Lookout | None = None
        self._threats: list[Threat] = []

    @property
    def knows_site(self) -> bool:
        return self._lookout is not None

    def safety(self, order: WorkOrder, sighting: Sighting, vehicles: Iterable[Vehicle], feed: Feed) -> Safety:
        plan, self._threats = sighting.plan, []
        made_for = plan, order.where, order.speed, order.clearing, order.line_is_closed
        if made_for != self._made_for:
            self._made_for = made_for
            try:
                site = order.site(plan.network)
                self._lookout = Lookout(plan, site, permitted_speed(order, plan, site) / 3.6, order.line_is_closed)
            except InputError:
                self._lookout = None
        stage, lead = Stage(order.stage), lead_time(order.clearing)
        if self._lookout is None:
            return Safety(sighting.stamp, Feed.UNKNOWN_SITE, stage, lead, ())
        if sighting.scene:
            self._threats = self._lookout.threats(sighting.scene, vehicles)
        tracks = [track.name for track in plan.network.by_name[order.station].tracks]
        return Safety(sighting.stamp, feed, stage, lead, messages.alerts_of(self._threats, tracks))

    def description(
        self,
        order: WorkOrder,
        sighting: Sighting,
        positions: Sequence[dict[str, Any]],
        delay: Callable[[int], int],
        others: Sequence[WorkOrder],
    ) -> bytes:
        """Times are seconds from `now`, and delays are minutes. `crew` changes whenever the crew's page does."""
        now = order.railway.now()
        crew = [
            (m.pk, m.holder, m.offered, m.read_back, m.clear, m.has_phone, m.protection) for m in order.members.all()
        ]
        document: dict[str, Any] = {
            "now": now,
            "end": order.span[1] - now,
            "crew": zlib.crc32(repr((order.span, crew)).encode()),
        }
        if self._lookout is None:
            return messages.pack_description(document, [])
        site = self._lookout.site
        strip = strip_of(sighting.plan.network, site)
        places = ((row["run"], row["call"], row["share"], row["delay"]) for row in positions)
        trains = [
            [train_name(run)[:NAME], round(place, 2), int(down), round(late / 60)]
            for run, place, down, late in marks(sighting.plan, strip, places)
        ]

        def row(due: Due) -> list[object]:
            return [due.run.train.name[:NAME], due.time - now, round(due.delay / 60), int(due.passed)]

        traffic = sighting.traffic(site, order.span, delay)
        dues = [[row(due) for due in line.due[:4]] for line in traffic]
        names = [
            [messages.tag_of(threat.key), train_name(threat.key)[:NAME]]
            for threat in self._threats[: messages.MOST_THREATS]
            if threat.mover in (Mover.TRAIN, Mover.EXPECTED)
        ]
        near = [each for each in others if {each.station, each.towards} & {order.station, order.towards} - {""}]
        sites = [[each.number, each.low, each.high, each.line] for each in near] if order.vehicle else []
        document |= {
            "stations": [name[:NAME] for name in strip.stations],
            "site": [round(place, 3) for place in strip.site],
            "speed": round(self._lookout.speed * 3.6),
            "trains": trains,
            "names": names,
            "lines": [
                [line.line, int(line.ours), line.start_train and row(line.start_train), due]
                for line, due in zip(traffic, dues, strict=True)
            ],
            "sites": sites,
            "wait": max(lead_time(each.clearing) for each in (order, *near)),
        }
        return messages.pack_description(document, [trains, *dues, sites])
